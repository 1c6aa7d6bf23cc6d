// Yang, Deng and Wang, IEEE Access 2020, section V.D: what NEC costs a router, beside DBF and MPC.
//   node --expose-gc config/papers/nec-cost.mjs [REQUESTS]
// One router in memory passes requests for names that never repeat, as from a catalogue far larger than its store. The
// time is the CPU's for an Interest and its Data, the least of five rounds. The memory is what the router has grown by.
import "../../dist/base/polyfill.js";

import { InputDocument } from "../../dist/base/document.js";
import { seededRandom } from "../../dist/base/random.js";
import { VirtualClock } from "../../dist/base/virtual-clock.js";
import { resolveConfig } from "../../dist/node/config.js";
import { Router } from "../../dist/node/router.js";
import { attachApplication } from "../../dist/node/scheme-host.js";
import { DataPacketView } from "../../dist/wire/data.js";
import { InterestView } from "../../dist/wire/interest.js";
import { LinkHeaders } from "../../dist/wire/lp.js";

const CAPACITY = 10_000;
const ROUNDS = 5;
const requests = Number(process.argv[2] ?? 200_000);

const tlv = (type, ...parts) => Buffer.concat([Buffer.of(type, Buffer.concat(parts).length), ...parts]);
const names = Array.from({ length: requests }, (_, n) => tlv(7, tlv(8, Buffer.from(`content-${n}`))));
const tail = Buffer.concat([tlv(21, Buffer.alloc(100)), tlv(22, tlv(27, Buffer.of(0))), tlv(23, Buffer.alloc(32))]);
const packets = names.map((name) => [tlv(5, name, tlv(10, Buffer.alloc(4))), tlv(6, name, tail)]);

function usedBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function measure(placement) {
  const config = await resolveConfig(new InputDocument({ cache: { capacity: CAPACITY, placement } }, "nec-cost"));
  const before = usedBytes();
  const clock = new VirtualClock();
  const router = new Router(config, { clock, random: seededRandom(1) });
  let answers = 0;
  const consumer = attachApplication(router.env, router.pipelines, { receive: () => answers++ }, []);
  const producer = attachApplication(router.env, router.pipelines, { receive: () => undefined }, [""]);
  const started = process.cpuUsage();
  for (const [interest, data] of packets) {
    consumer.send(InterestView.parse(interest), new LinkHeaders());
    clock.advance(0.01);
    producer.send(DataPacketView.parse(data), new LinkHeaders());
    clock.advance(0.01);
  }
  const { user, system } = process.cpuUsage(started);
  if (answers !== requests) throw new Error(`${placement} answered ${answers} of ${requests} requests`);
  const megabytes = (usedBytes() - before) / 1e6;
  const stored = router.store.size;
  router.close();
  return { microseconds: (user + system) / requests, megabytes, stored };
}

const results = { lce: [], nec: [], dbf: [], mpc: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [placement, list] of Object.entries(results)) list.push(await measure(placement));
}
console.table(
  Object.entries(results).map(([placement, list]) => ({
    placement,
    "µs a request": Number(Math.min(...list.map(({ microseconds }) => microseconds)).toFixed(1)),
    MB: Number(list.at(-1).megabytes.toFixed(1)),
    "packets stored": list.at(-1).stored,
  })),
);
