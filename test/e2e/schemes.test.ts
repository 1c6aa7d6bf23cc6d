import { consume, produce } from "@ndn/endpoint";
import { Forwarder } from "@ndn/fw";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Data, Interest } from "@ndn/packet";
import { expect, onTestFinished, test } from "vitest";

import { randomBelow, seededRandom } from "../../src/base/random.js";
import { chainConfigs, each, startChain } from "../support/chain.js";
import { eventually, RunningDaemon } from "../support/processes.js";

async function connect(daemon: RunningDaemon) {
  const fw = Forwarder.create();
  const face = await UnixTransport.createFace({ fw }, daemon.socket);
  enableNfdPrefixReg(face);
  onTestFinished(() => face.close());
  return fw;
}

/** An NDNts producer of /app and an NDNts consumer. `asked` lists what reached the producer. */
async function applications(consumerAt: RunningDaemon, producerAt: RunningDaemon) {
  const asked: string[] = [];
  const routes = await producerAt.metric("cairn_rib_routes");
  const answer = async ({ name }: Interest) => (asked.push(name.at(1).text), new Data(name, name.value));
  produce("/app", answer, { fw: await connect(producerAt) });
  await eventually(async () => expect(await producerAt.metric("cairn_rib_routes")).toBeGreaterThan(routes));

  const fw = await connect(consumerAt);
  async function fetch(name: string) {
    // One Interest, with no retransmission.
    const data = await consume(new Interest(`/app/${name}`, Interest.Lifetime(60_000)), { fw });
    expect(Buffer.from(data.content)).toEqual(Buffer.from(data.name.value));
  }
  return { asked, fetch };
}

test("nccr: a neighbour serves an evicted item, and the request survives that neighbour's death", async () => {
  const [main, side] = await chainConfigs(2, { routes: [], cache: { capacity: 2, replacement: "nccr" } });
  // The configured delay gives a neighbour on a busy machine two seconds to answer.
  const neighbors = main.neighbors.map((uri) => ({ uri, delayMs: 500 }));
  const [a, b] = await Promise.all([RunningDaemon.start({ ...main, neighbors }), RunningDaemon.start(side)]);
  const { asked, fetch } = await applications(a, a);

  // Until `a` has heard of its neighbour's load, a victim is dropped.
  let items = 0;
  await eventually(async () => {
    if ((await a.metric("cairn_nccr_victims_total", { outcome: "migrated" })) === 0) await fetch(String(items++));
    expect(await b.metric("cairn_cs_entries")).toBe(1);
  });
  const migrated = String(items - 3);
  asked.length = 0;
  await fetch(migrated);
  expect([asked, await b.metric("cairn_cs_hits_total")]).toEqual([[], 1]);

  await b.stop("SIGKILL");
  await fetch(migrated);
  expect(asked).toEqual([migrated]);
  expect(await a.metric("cairn_faults_total")).toBe(0);
});

test("clpc: a level-4 prefix gets more hits than an equally popular level-1 prefix", async () => {
  const levels = [{ prefix: "/app/gold", level: 4 }];
  const routers = await startChain(2, { cache: { capacity: 6, placement: { name: "clpc", levels } } });
  const { asked, fetch } = await applications(routers[0], routers[1]);
  const random = seededRandom(1);
  for (let request = 0; request < 150; request++) {
    const item = randomBelow(random, 15);
    for (const prefix of ["plain", "gold"]) await fetch(`${prefix}/${item}`);
  }
  const [gold, plain] = ["gold", "plain"].map((prefix) => 150 - asked.filter((one) => one === prefix).length);
  expect(gold).toBeGreaterThan(2 * plain + 30);
  expect((await each(routers, "cairn_cs_hits_total")).reduce((x, y) => x + y)).toBe(gold + plain);
});

test("gain: popular items stay while one-timers pass", async () => {
  const routers = await startChain(2, { cache: { capacity: 3, placement: "gain" } });
  const { asked, fetch } = await applications(routers[0], routers[1]);
  for (let request = 0; request < 100; request++) {
    await fetch(`hot/${request % 2}`);
    await fetch(`once/${request}`);
  }
  expect(asked.filter((prefix) => prefix === "hot").length).toBeLessThan(20);
  expect(await each(routers, "cairn_faults_total")).toEqual([0, 0]);
});
