import { Interest } from "@ndn/packet";
import { expect, test } from "vitest";

import { TRACE_TOPIC } from "../../src/inspect/trace-messages.js";
import { statusOf } from "../../src/node/status.js";
import { keyOf } from "../../src/wire/name.js";
import { CodedNetwork, contentOf, RING } from "../schemes/nccm/support.js";
import { Network } from "../support/network.js";
import { interest } from "../support/packets.js";

function hopsOf(net: Network, at: string, name, ...args) {
  let found;
  net.routers[at].tracer.trace(interest(name, ...args), net.app(at).face.peer, (hops) => (found = hops));
  for (let ms = 0; !found && ms < 60_000; ms++) net.run(1);
  return found;
}

const trace = (net: Network, at: string, name, ...args) =>
  hopsOf(net, at, name, ...args)
    .map(({ router, outcome }) => `${router} ${outcome}`)
    .join(", ");

/** Routers of one letter, joined by `links` such as "ab bc", with a producer of /app at `p`. */
async function build(links: string, cacheOf: (name: string) => object) {
  const net = new Network();
  const pairs = links.split(" ");
  for (const name of new Set(pairs.join(""))) {
    const neighbors = pairs.filter((pair) => pair.includes(name)).map((pair) => `udp://${pair.replace(name, "")}`);
    await net.add(name, { neighbors, cache: name === "p" ? { capacity: 0 } : cacheOf(name) });
  }
  const producer = net.producer("p", "/app", { delayMs: 20, freshness: 1000 });
  net.run(4000);
  return { net, producer };
}

/** All that a router holds and has counted of users' traffic. */
const stateOf = (net: Network) =>
  Object.values(net.routers).map((router) => {
    const { cache, drops, tables } = statusOf(router);
    const counters = [...router.schemeMetrics.counters].map(([name, { tally }]) => [name, [...tally.entries()]]);
    return { cache, drops, counters, pit: tables.pitEntries, hits: [...router.store.entries()].map((e) => e.hits) };
  });

test("goes to the producer with each router's delay, and after a fetch to the copy", async () => {
  const { net } = await build("ab bp", () => ({ placement: "lcd" }));
  expect(hopsOf(net, "a", "/app/1")).toMatchObject([
    { router: "a", hop: 0, delayMs: 0, outcome: "forwards", next: "b" },
    { router: "b", hop: 1, delayMs: expect.closeTo(1), outcome: "forwards", next: "p" },
    { router: "p", hop: 2, delayMs: expect.closeTo(2), outcome: "producer" },
  ]);
  net.fetch(net.app("a"), "/app/1");
  expect(hopsOf(net, "a", "/app/1").at(-1)).toMatchObject({ router: "b", copy: { tier: "memory", stale: false } });
  expect(trace(net, "a", "/app", Interest.CanBePrefix)).toBe("a forwards, b store");
  expect(trace(net, "a", "/other")).toBe("a no-route");
});

test("shows a stale copy, and passes it only with MustBeFresh", async () => {
  const { net } = await build("ap", () => ({}));
  net.fetch(net.app("a"), "/app/1");
  net.run(2000);
  expect(hopsOf(net, "a", "/app/1")).toMatchObject([{ outcome: "store", copy: { stale: true } }]);
  expect(hopsOf(net, "a", "/app/1", Interest.MustBeFresh)).toMatchObject([
    { outcome: "forwards", copy: { stale: true } },
    { outcome: "producer" },
  ]);
});

test("follows a migrated copy, and comes back if it is gone", async () => {
  const { net } = await build("ab ap", () => ({ replacement: "nccr", capacity: 2 }));
  const consumer = net.app("a");
  for (const item of "xyyz") net.fetch(consumer, `/app/${item}`);
  expect(trace(net, "a", "/app/x")).toBe("a detours, b store");
  const { store } = net.routers.b;
  store.erase(store.get(keyOf("/app/x"))!);
  const before = stateOf(net);
  expect(trace(net, "a", "/app/x")).toBe("a detours, b refuses, a falls-back, p producer");
  expect(stateOf(net)).toEqual(before);
});

test("follows a detour of two links to the nearest replica", async () => {
  const { net } = await build("ab bc ap cp", (name) => ({ nearestReplica: true, capacity: name === "b" ? 0 : 9 }));
  net.fetch(net.app("a"), "/app/first");
  net.fetch(net.app("c"), "/app/1");
  net.run(300);
  const before = stateOf(net);
  expect(trace(net, "a", "/app/1")).toBe("a detours, b detours, c store");
  expect(stateOf(net)).toEqual(before);
});

test.each([{ placement: "hash" }, { placement: "gain" }, { placement: "dee" }, { placement: "nec" }])(
  "under %o it changes nothing, and ends where the Interest then does",
  async (cache) => {
    const { net, producer } = await build("ab bc cd bp", () => ({ ...cache, capacity: 3 }));
    const consumer = net.app("a");
    for (let request = 0; request < 60; request++) {
      const name = `/app/${request ** 2 % 23}`;
      const before = stateOf(net);
      const { router, outcome } = hopsOf(net, "a", name).at(-1);
      expect(stateOf(net)).toEqual(before);

      const answered = () => (outcome === "store" ? net.routers[router].pipelines.caching.hits : producer.got.length);
      const earlier = answered();
      expect(net.fetch(consumer, name)).toBeDefined();
      expect(answered()).toBe(earlier + 1);
    }
  },
);

test("ends at a router that would decode the answer", async () => {
  const net = await CodedNetwork.of(RING);
  net.popularize(["r1", "r3", "r5"], contentOf("/video", 64));
  expect(trace(net, "r1", contentOf("/video", 64)[0].decode().name)).toBe("r1 scheme");
});

test("ends clearly at a router that ignores it, at a lost neighbour and at another forwarder", async () => {
  const net = await Network.chain(3, {});
  (net.routers.r2.neighbors as any).topics.delete(TRACE_TOPIC);
  expect(trace(net, "r0", "/a")).toBe("r0 forwards, r1 forwards, r2 silent");
  net.cut("r1", "r2");
  net.run(6000);
  expect(trace(net, "r0", "/a")).toBe("r0 forwards, r1 link-down");
  net.listener("r1", "/a", { local: false });
  expect(trace(net, "r0", "/a")).toBe("r0 forwards, r1 leaves");
});

test("ends at a loop of static routes", async () => {
  const net = new Network();
  for (const [name, next, last] of ["abc", "bca", "cab"]) {
    const neighbors = [`udp://${next}`, `udp://${last}`];
    await net.add(name, { neighbors, routes: [{ prefix: "/", via: neighbors[0] }] });
  }
  net.run(3000);
  expect(trace(net, "a", "/x")).toBe("a forwards, b forwards, c forwards, a loop");
});

test("a neighbour's bad message is dropped and counted", async () => {
  const net = await Network.chain(2, {});
  const { neighbors } = net.routers.r0;
  const ask = (question) => JSON.stringify({ serial: 1, ahead: [], behind: [], question });
  const base64 = ({ bytes, start, end }) => bytes.toString("base64", start, end);
  const messages = [
    "{",
    "[]",
    ask({ interest: "AAAA", fields: "" }),
    ask({ interest: base64(interest("/a")), fields: "/Q==" }),
    ask({ interest: base64(interest("/localhost/a")), fields: "" }),
  ];
  for (const message of messages) neighbors.send(neighbors.live[0], TRACE_TOPIC, Buffer.from(message));
  net.run(10);
  expect(statusOf(net.routers.r1).drops).toMatchObject({ malformed: messages.length });
  expect([...net.routers.r1.env.faults.counts.entries()]).toEqual([]);
});
