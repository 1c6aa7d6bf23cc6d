// npm run soak [-- SECONDS]: a chain of five routers under steady requests, with one killed and restarted every 15 s.
// It fails on a wrong byte, on a request that is never answered, or if the memory of a router that stays up grows.
import "../../dist/base/polyfill.js";

import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

import { consume, produce } from "@ndn/endpoint";
import { Forwarder } from "@ndn/fw";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Data, Interest } from "@ndn/packet";

import { seededRandom } from "../../dist/base/random.js";
import { PORT, printTable, startCairn, until } from "./rig.mjs";

const SECONDS = Number(process.argv[2] ?? 600);
const PLACEMENTS = ["gain", "nec", "dee", "eecp", "lce"];
const CONSUMERS = 16;
/** Resident memory in the last quarter may be this much above that in the second. */
const GROWTH_ALLOWED = 1.1;

const random = seededRandom(1);
const port = (at) => PORT + 100 + at;
const start = (at) =>
  startCairn(
    {
      name: `r${at}`,
      edge: at === 0,
      listen: [`udp://127.0.0.1:${port(at)}`],
      http: `127.0.0.1:${port(at)}`,
      neighbors: [at - 1, at + 1]
        .filter((other) => other in PLACEMENTS)
        .map((other) => `udp://127.0.0.1:${port(other)}`),
      neighborProtocol: { key: "the soak's key" },
      cache: { capacity: 1000, placement: PLACEMENTS[at] },
    },
    {},
  );
const metric = async (at, name) => {
  const scrape = async () => (await fetch(`http://127.0.0.1:${port(at)}/metrics`)).text();
  // After a pause of the machine, a connection that was kept may be closed just as it is used again.
  const lines = (await scrape().catch(scrape)).split("\n");
  return lines.filter((line) => line.startsWith(name)).reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
};

/** From 32 to 8,000 bytes, which follow from the name. */
function contentOf(name) {
  const digest = hash("sha256", name.value, "buffer");
  return Buffer.alloc(32 + (digest.readUInt16BE() % 7969), digest);
}

async function attach({ socket }) {
  const fw = Forwarder.create();
  enableNfdPrefixReg(await UnixTransport.createFace({ fw }, socket));
  return fw;
}

const routers = await Promise.all(PLACEMENTS.map((_, at) => start(at)));
const { udp } = await (await fetch(`http://127.0.0.1:${port(0)}/status`)).json();
const ends = [0, routers.length - 1];
produce("/soak", async ({ name }) => new Data(name, contentOf(name)), {
  fw: await attach(routers.at(-1)),
  concurrency: CONSUMERS,
});
const fw = await attach(routers[0]);

const counts = { answered: 0, retried: 0, wrong: 0, lost: 0, restarts: 0, faults: 0 };
const endsAt = Date.now() + 1000 * SECONDS;

async function consumer() {
  while (Date.now() < endsAt) {
    // Half from a skewed catalogue, half never seen before.
    const item = random() < 0.5 ? Math.floor(20_000 ** random()) : `once/${random()}`;
    const asking = consume(new Interest(`/soak/${item}`, Interest.Lifetime(1000)), {
      fw,
      retx: { limit: 120, max: 500 },
    });
    const data = await asking.catch(() => undefined);
    counts[!data ? "lost" : contentOf(data.name).equals(data.content) ? "answered" : "wrong"]++;
    if (asking.nRetx > 0) counts.retried++;
  }
}

async function killer() {
  while (Date.now() + 20_000 < endsAt) {
    await sleep(12_000);
    const at = 1 + Math.floor(random() * (routers.length - 2));
    counts.faults += await metric(at, "cairn_faults_total");
    await routers[at].stop();
    await sleep(4000 * random());
    routers[at] = await start(at);
    counts.restarts++;
  }
}

const memory = ends.map(() => []);
async function sampler() {
  for (; Date.now() < endsAt; await sleep(1000)) {
    for (const [index, at] of ends.entries())
      memory[index].push((await metric(at, "process_resident_memory_bytes")) / 2 ** 20);
  }
}

await Promise.all([killer(), sampler(), ...Array.from({ length: CONSUMERS }, consumer)]);
for (const at of routers.keys()) {
  await until(`the PIT of r${at} to drain`, async () => (await metric(at, "cairn_pit_entries")) === 0, 10_000);
  counts.faults += await metric(at, "cairn_faults_total");
}

const quarters = memory.map((samples) =>
  [0, 1, 2, 3].map((quarter) => {
    const part = samples.slice((quarter * samples.length) / 4, ((quarter + 1) * samples.length) / 4);
    return part.reduce((a, b) => a + b) / part.length;
  }),
);
printTable(`Requests in ${SECONDS} s, with UDP ${udp}`, Object.keys(counts), [Object.values(counts)]);
printTable(
  "Mean resident MiB in each quarter",
  ["router", "1", "2", "3", "4"],
  ends.map((at, index) => [`r${at} (${PLACEMENTS[at]})`, ...quarters[index].map((mean) => mean.toFixed(0))]),
);
const isFlat = quarters.every(([, second, , last]) => last <= second * GROWTH_ALLOWED);
process.exit(counts.answered > 0 && counts.wrong + counts.lost + counts.faults === 0 && isFlat ? 0 : 1);
