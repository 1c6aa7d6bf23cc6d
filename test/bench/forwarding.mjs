// npm run bench [-- SECTION ...] [--rounds N] [--only TEXT] [--against CHECKOUT].
// Needs a C compiler and OpenSSL's headers. docs/performance.md explains it.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { cpus } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";

import { load, PORT, printTable, startCairn, startNfd, startStockNdnts, until, works } from "./rig.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "3" },
    only: { type: "string", default: "" },
    against: { type: "string" },
    isolated: { type: "boolean" },
  },
});

if (works("nfd", "--version") && !values.isolated) {
  const unshare = ["--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
  if (works("unshare", ...unshare, "true")) {
    process.exit(spawnSync("unshare", [...unshare, ...process.argv, "--isolated"], { stdio: "inherit" }).status);
  }
  console.error("NFD is left out: it listens on every address, and no network namespace could be made for it.");
}

const whole = (number) => Math.round(number).toLocaleString("en");
const percent = (part, of) => `${Math.round((100 * part.per_second) / of.per_second)}%`;

/** Runs the contenders in turn, round after round, and gives each one's median figures; of `lost`, the sum. */
async function compare(contenders) {
  const rounds = contenders.map(() => []);
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const [at, contender] of contenders.entries()) if (contender) rounds[at].push(await contender());
  }
  const summary = (runs, key) => {
    const sorted = runs.map((run) => run[key]).sort((a, b) => a - b);
    return key === "lost" ? sorted.reduce((a, b) => a + b) : sorted[sorted.length >> 1];
  };
  return rounds.map(
    (runs) => runs[0] && Object.fromEntries(Object.keys(runs[0]).map((key) => [key, summary(runs, key)])),
  );
}

/** The rows of a table that --only asks for. */
const chosen = (rows) => Object.entries(rows).filter(([name]) => name.includes(values.only));

const under =
  (start, flags = [], timing = {}) =>
  async () => {
    const forwarder = await start();
    return load(forwarder, flags, timing).finally(forwarder.stop);
  };

const WORKLOADS = {
  "unix-miss": ["-t", "unix"],
  "unix-hit": ["-t", "unix", "-c", 10000],
  "tcp-miss": ["-t", "tcp"],
  "udp-miss": ["-t", "udp"],
  "udp-hit": ["-t", "udp", "-c", 10000],
  "one-at-a-time": ["-t", "unix", "-w", 1],
};

async function speed() {
  const rows = [];
  for (const [name, flags] of chosen(WORKLOADS)) {
    const [cairn, nfd, stock] = await compare([
      under(startCairn, flags),
      values.isolated && under(startNfd, flags),
      flags[1] === "unix" && under(startStockNdnts, flags),
    ]);
    const rates = [cairn, nfd, stock].map((figures) => (figures ? whole(figures.per_second) : "-"));
    const ratio = nfd ? (cairn.per_second / nfd.per_second).toFixed(1) : "-";
    rows.push([name, ...rates, ratio, cairn.lost, cairn.rss_mib, nfd?.rss_mib ?? "-"]);
  }
  printTable(
    "Exchanges a second",
    ["workload", "Cairn", "NFD", "stock NDNts", "Cairn / NFD", "Cairn lost", "Cairn MiB", "NFD MiB"],
    rows,
  );
}

async function schemes() {
  const names = ["lce", "nec", "eecp", "dee", "clpc", "gain"];
  const results = await compare(names.map((placement) => under(() => startCairn({ cache: { placement } }))));
  const rows = results.map((figures, at) => [
    names[at],
    whole(figures.per_second),
    percent(figures, results[0]),
    figures.rss_mib,
  ]);
  printTable("What a scheme costs, on unix-miss", ["placement", "exchanges/s", "of lce", "MiB"], rows);
}

async function batching() {
  const chain = (flags, mtu, settings, program) => async () => {
    const uri = (at) => `udp://127.0.0.1:${PORT + at}`;
    const config = (at) => ({
      listen: [uri(at)],
      neighbors: [at - 1, at + 1].filter((other) => other >= 0 && other < 3).map((other) => ({ uri: uri(other), mtu })),
      routes: at < 2 ? [{ prefix: "/ndnload", via: uri(at + 1) }] : [],
      ...settings,
    });
    const routers = await Promise.all([0, 1, 2].map((at) => startCairn(config(at), { program })));
    await sleep(1500); // for the hellos
    return load(routers[2], ["-U", routers[0].socket, ...flags], { warmUp: 5 }).finally(() =>
      Promise.all(routers.map(({ stop }) => stop())),
    );
  };
  const rows = [];
  for (const [name, [flags, mtu, placement = "lce"]] of chosen({
    "64 in flight, MTU 8,800": [[], 8800],
    "64 in flight, MTU 1,452": [[], 1452],
    "64 in flight, MTU 1,452, nec": [[], 1452, "nec"],
    "one at a time": [["-w", 1], 8800],
  })) {
    const cache = { capacity: 1000, placement }; // full before the warm-up ends
    const results = await compare([
      chain(flags, mtu, { cache }),
      chain(flags, mtu, { cache, batchedUdp: false }),
      values.against && chain(flags, mtu, { cache }, join(values.against, "dist/cli/main.js")),
    ]);
    rows.push([name, ...results.map((figures) => (figures ? whole(figures.per_second) : "-")), results[0].lost]);
  }
  printTable(
    "A chain of three over UDP, in exchanges a second",
    ["load", "batched", "node:dgram", "--against", "lost"],
    rows,
  );
}

/** Each face has one Interest in flight, which leaves nothing to gather for any one of them. */
async function faces() {
  const rows = [];
  for (const [transport] of chosen({ udp: true, unix: true })) {
    const flags = ["-t", transport, "-w", 1000, "-f", 1000];
    const [cairn, nfd] = await compare([under(startCairn, flags), values.isolated && under(startNfd, flags)]);
    const { per_second, p99_us, lost, rss_mib } = cairn;
    rows.push([transport, whole(per_second), nfd ? whole(nfd.per_second) : "-", whole(p99_us / 1000), lost, rss_mib]);
  }
  printTable("A thousand busy faces", ["over", "Cairn", "NFD", "Cairn's 99th percentile, ms", "lost", "MiB"], rows);
}

async function scale() {
  const http = `127.0.0.1:${PORT + 1}`;
  const status = async () => (await fetch(`http://${http}/status`)).json();
  const nodeFlags = ["--import", join(import.meta.dirname, "stalls.mjs")];
  const measure = (config, prepare) => async () => {
    const router = await startCairn({ http, ...config }, { core: 0, nodeFlags });
    await load(router, [], { warmUp: 2, seconds: 0.1 });
    const held = await prepare?.(router);
    router.child.kill("SIGUSR2");
    const figures = await load(router, [], { warmUp: 1, seconds: 10 });
    router.child.kill("SIGUSR2");
    await until("the stall", () => router.output.match(/"stallMs":/g)?.length === 2);
    for (const socket of held ?? []) socket.destroy();
    await router.stop();
    return { ...figures, ...JSON.parse(router.output.match(/{"taskMs".*/g)[1]) };
  };
  const fill = (router) =>
    until("the store to fill", async () => {
      await load(router, [], { warmUp: 0, seconds: 2 });
      return (await status()).cache.entries >= 1e6;
    });
  const open = async ({ socket }) => {
    const sockets = [];
    while (sockets.length < 1000) await once(sockets[sockets.push(connect(socket)) - 1], "connect");
    return sockets;
  };
  // No Interest matches these routes, but every lookup has their lengths to try.
  const routes = Array.from({ length: 1e5 }, (_, at) => ({
    prefix: `/ndnload/${"x".repeat(at % 20)}${at}`,
    via: `udp://127.0.0.1:${PORT + 2}`,
  }));
  const cases = {
    "65,536 packets": measure({}),
    "a million packets": measure({ cache: { capacity: 1e6 } }, fill),
    "a million packets, gain": measure({ cache: { capacity: 1e6, placement: "gain" } }, fill),
    "a million packets, dee": measure({ cache: { capacity: 1e6, placement: "dee" } }, fill),
    // It ranks the whole store anew after each slot, which by default would not end within the measured time.
    "the same, with a slot of 5 s": measure(
      { cache: { capacity: 1e6, placement: { name: "dee", slots: 100, windowSeconds: 500 } } },
      fill,
    ),
    "100,000 routes": measure({ routes }),
    "1,000 more faces, idle": measure({}, open),
  };
  const results = await compare(Object.values(cases));
  const rows = Object.keys(cases).map((name, at) => {
    const figures = results[at];
    return [
      name,
      whole(figures.per_second),
      percent(figures, results[0]),
      whole(figures.rss_mib),
      figures.taskMs.toFixed(0),
      figures.stallMs.toFixed(0),
    ];
  });
  printTable(
    "Large tables, on unix-miss",
    ["with", "exchanges/s", "of the first", "MiB", "longest task, ms", "longest stall, ms"],
    rows,
  );
}

const script = (name) => () => {
  console.log();
  spawnSync(process.execPath, [join(import.meta.dirname, `${name}.mjs`)], { stdio: "inherit" });
};
const SECTIONS = {
  speed,
  schemes,
  batching,
  faces,
  scale,
  sim: script("sim"),
  coding: script("coding"),
  plan: script("plan"),
};

const unknown = positionals.find((name) => !(name in SECTIONS));
if (unknown) {
  console.error(`There is no section "${unknown}". There are: ${Object.keys(SECTIONS).join(", ")}.`);
  process.exit(2);
}
console.log(
  `Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0].model}; medians of ${values.rounds} rounds.`,
);
for (const name of positionals.length > 0 ? positionals : ["speed", "schemes", "batching", "faces", "scale"])
  await SECTIONS[name]();
