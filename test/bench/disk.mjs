// node test/bench/disk.mjs [SECTION ...] [--folder DIR] [--rounds N] [--free]. docs/disk.md explains it.
// The section `fill` puts 3 GB in DIR, for the others to use. The router and its storage end share one core;
// with --free, the storage end may also use the load's.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";

import { CAIRN, load, PORT, printTable, scratch, startCairn, startNfd, until, works } from "./rig.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    folder: { type: "string", default: scratch },
    rounds: { type: "string", default: "3" },
    free: { type: "boolean" },
    isolated: { type: "boolean" },
  },
});

// NFD listens on every address, so it is measured only in a network namespace that has nothing but loopback.
const unshare = ["--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
if (!values.isolated && works("nfd", "--version") && works("unshare", ...unshare, "true")) {
  process.exit(spawnSync("unshare", [...unshare, ...process.argv, "--isolated"], { stdio: "inherit" }).status);
}

const MILLION = 1_000_000;
/** Room for a few more than a million. */
const MAX_BYTES = 1.5e9;
const CATALOG = ["-i", 1, "-c", MILLION];
const http = `127.0.0.1:${PORT + 1}`;

const whole = (number) => Math.round(number).toLocaleString("en");
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const metric = async (name) =>
  Number(new RegExp(`^${name} (.*)`, "m").exec(await (await fetch(`http://${http}/metrics`)).text())?.[1] ?? 0);
const storageEndOf = ({ child: { pid } }) => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim();
const fileOf = (disk) => join(values.folder, disk, "blocks.mdb");

/** Misses would push the catalog off its disk, so they have another, "churn". */
async function on(disk, measure) {
  const startedAt = Date.now();
  const cache = disk ? { disk: { path: join(values.folder, disk), maxBytes: MAX_BYTES } } : {};
  const router = await startCairn({ http, cache });
  try {
    if (disk) await until("the index", () => router.output.includes("the disk is ready"));
    if (disk && values.free) works("taskset", "-a", "-p", "-c", "0,1", storageEndOf(router));
    return await measure(router, (statSync(router.socket).birthtimeMs - startedAt) / 1000);
  } finally {
    router.child.kill("SIGTERM");
    await once(router.child, "exit");
  }
}

async function rounds(contenders) {
  const results = contenders.map(() => []);
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const [at, contender] of contenders.entries()) results[at].push(await contender());
  }
  return results.map((runs) =>
    Object.fromEntries(Object.keys(runs[0]).map((key) => [key, median(runs.map((run) => run[key]))])),
  );
}

function check(what, isMet) {
  if (isMet) return;
  console.log(`MISSED: ${what}`);
  process.exitCode = 1;
}

async function fill() {
  for (const [disk, flags] of Object.entries({ catalog: CATALOG, churn: [] })) {
    await on(disk, async (router) => {
      for (let seconds = 15; (await metric("cairn_disk_entries")) < MILLION; seconds = Math.min(600, 2 * seconds)) {
        await load(router, flags, { warmUp: 0, seconds });
      }
    });
  }
}

/** With and without a disk. Writes that the disk sheds would flatter it, so they are shown. */
const beside = (workload, flags, least) => async () => {
  const run = (disk) => () =>
    on(disk, async (router) => {
      const figures = await load(router, flags);
      const [written, skipped] = [await metric("cairn_disk_writes_total"), await metric("cairn_disk_skipped_total")];
      return { ...figures, shed: skipped / (written + skipped || 1) };
    });
  const [without, withDisk] = await rounds([run(), run("churn")]);
  const share = withDisk.per_second / without.per_second;
  const percent = (part) => `${(100 * part).toFixed(0)}%`;
  printTable(
    `${workload}, a second`,
    ["no disk", "a million on disk", "share", "not written", "file, MB"],
    [
      [
        whole(without.per_second),
        whole(withDisk.per_second),
        percent(share),
        percent(withDisk.shed),
        whole(statSync(fileOf("churn")).size / 1e6),
      ],
    ],
  );
  check(`${workload} at ${percent(least)} of their rate with no disk`, share >= least);
};

/** Takes the file out of the system's page cache. */
const cool = () => works("dd", `if=${fileOf("catalog")}`, "iflag=nocache", "count=0");
const warm = () => works("dd", `if=${fileOf("catalog")}`, "of=/dev/null", "bs=1M");

const reads = (title, prepare) => async () => {
  const memory = async () => ({
    heap: await metric("nodejs_heap_size_used_bytes"),
    index: await metric("cairn_disk_index_bytes"),
  });
  const [cairn, plain, nfd] = await rounds([
    async () => {
      prepare();
      return on("catalog", async (router, startSeconds) => {
        const held = await memory();
        const figures = await load(router, CATALOG, { warmUp: 2, seconds: 3 });
        const fromDisk = (await metric("cairn_disk_hits_total")) / (await metric("cairn_interests_satisfied_total"));
        const storageKib = /RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${storageEndOf(router)}/status`, "utf8"))[1];
        return { ...figures, ...held, startSeconds, fromDisk, storage: 1024 * storageKib };
      });
    },
    () => on(undefined, memory),
    async () => {
      if (!values.isolated) return {};
      const forwarder = await startNfd();
      return load(forwarder, ["-c", 10_000], { warmUp: 2, seconds: 2 }).finally(forwarder.stop);
    },
  ]);
  const megabytes = [cairn.heap - plain.heap, cairn.index, cairn.storage].map((bytes) => whole(bytes / 1e6));
  printTable(
    title,
    [
      "disk hits/s",
      "from the disk",
      "NFD's memory hits/s",
      "start, s",
      "more heap, MB",
      "index, MB",
      "storage end, MB",
    ],
    [
      [
        whole(cairn.per_second),
        cairn.fromDisk.toFixed(3),
        nfd.per_second ? whole(nfd.per_second) : "-",
        cairn.startSeconds.toFixed(1),
        ...megabytes,
      ],
    ],
  );
  check("all answers from the disk", cairn.fromDisk > 0.99);
  check("disk hits as fast as NFD's memory hits", !(cairn.per_second < nfd.per_second));
  check("a start within 5 s", cairn.startSeconds < 5);
  check("150 MB more heap, the index included", cairn.heap - plain.heap + cairn.index <= 150e6);
};

/** What `cairn cs` does to the delay of memory hits, asked one at a time. */
const list = () =>
  on("catalog", async (router) => {
    const probe = () => load(router, ["-c", 100, "-w", 1], { warmUp: 1, seconds: 3 });
    const idle = await probe();
    const startedAt = Date.now();
    const cs = spawn(process.execPath, [CAIRN, "cs", "--router", `unix://${router.socket}`], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    let lines = 0;
    const listed = once(
      createInterface(cs.stdout).on("line", () => lines++),
      "close",
    );
    const busy = await probe();
    await listed;
    printTable(
      "cairn cs",
      ["listed", "seconds", "a hit's 99th percentile before, µs", "meanwhile", "lost"],
      [[whole(lines - 1), whole((Date.now() - startedAt) / 1000), idle.p99_us, busy.p99_us, busy.lost]],
    );
    check("a million listed", lines > MILLION);
  });

const SECTIONS = {
  fill,
  hits: beside("Memory hits", ["-c", 10_000], 0.9),
  misses: beside("Misses", [], 0.6),
  warm: reads("With the file in the page cache", warm),
  cold: reads("With the file not in the page cache", cool),
  list,
};
const unknown = positionals.find((name) => !(name in SECTIONS));
if (unknown) {
  console.error(`There is no section "${unknown}". There are: ${Object.keys(SECTIONS).join(", ")}.`);
  process.exit(2);
}
for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) await SECTIONS[name]();
