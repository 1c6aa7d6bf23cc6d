import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { describe, expect, test } from "vitest";

import { routerMetrics } from "../../src/metrics/router-metrics.js";
import { keyOf } from "../../src/wire/name.js";
import { configOf, Network } from "../support/network.js";
import { scratch } from "../support/processes.js";

function plugIn(source: string) {
  const file = join(scratch(), "mine.mjs");
  writeFileSync(file, `export default ${source};`);
  return file;
}

async function setUp(config) {
  const net = new Network();
  const router = await net.add("r", config);
  return {
    net,
    router,
    consumer: net.app("r"),
    producer: net.producer("r"),
    faults: () => Object.fromEntries(router.env.faults.counts.entries()),
  };
}

describe("a user's own file", () => {
  test("the worked example stores a far item sooner, and exposes its metric", async () => {
    const placement = join(import.meta.dirname, "../../examples/worth-the-trip.js");
    const net = await Network.chain(3, { placement });
    const [consumer] = [net.app("r0"), net.producer("r2")];
    expect([1, 2].map(() => (net.fetch(consumer, "/a"), net.holders("/a")))).toEqual([[], ["r0"]]);
    const text = await routerMetrics(net.routers.r1)();
    expect(text).toContain('cairn_placement_decisions_total{placement="worth-the-trip",outcome="not-yet"} 2');
    expect(text).toContain("\ncairn_trip_names 1\n");
  });

  test("can be a replacement", async () => {
    const replacement = plugIn(`{ name: "newest", create() {
      let last;
      return { onInsert: (entry) => (last = entry), onErase() {}, victim: () => last };
    } }`);
    const { net, consumer } = await setUp({ cache: { capacity: 2, replacement } });
    for (const name of "abcd") net.fetch(consumer, `/${name}`);
    expect([..."abcd"].filter((name) => net.holders(`/${name}`).length > 0)).toEqual(["a", "d"]);
  });

  test("can be a strategy, which may try another next hop after a Nack", async () => {
    const strategy = plugIn(`{ name: "dearest-first", create: () => ({
      onInterest: (pending) => pending.send(pending.nextHops.at(-1).face),
      onNack: (pending) => pending.send(pending.nextHops[0].face),
    }) }`);
    const { net, consumer } = await setUp({ strategies: [{ prefix: "/", strategy }] });
    const dear = net.listener("r", "/", { cost: 9 });
    expect(net.fetch(consumer, "/a")).toBeUndefined();
    dear.send(dear.interests[0], { nack: 50 });
    net.run();
    expect([consumer.data.length, consumer.nacks]).toEqual([1, []]);
  });

  test("that is not a hook is refused with the reason", async () => {
    await expect(configOf({ cache: { placement: plugIn("42") } })).rejects.toThrow(
      "the default export must be a definition",
    );
    await expect(setUp({ cache: { placement: plugIn('{ name: "x", create: () => ({}) }') } })).rejects.toThrow(
      'the placement "x" did not start: create() must return an object with onData()',
    );
  });
});

describe("a hook that throws costs one packet's decision", () => {
  test.each(["onMiss", "onData", "onHit"])("a placement's %s", async (method) => {
    const placement = plugIn(`{ name: "x", create() {
      const hooks = { onMiss() {}, onHit() {}, onData: (arrival) => void arrival.store() };
      const sound = hooks.${method};
      let calls = 0;
      hooks.${method} = (...args) => { if (calls++ === 0) throw new Error("once"); return sound(...args); };
      return hooks;
    } }`);
    const { net, consumer, producer, faults } = await setUp({ cache: { placement } });
    for (let time = 0; time < 4; time++) net.fetch(consumer, "/a");
    expect([consumer.data.length, producer.interests.length, faults()]).toEqual([
      4,
      method === "onHit" ? 1 : 2,
      { placement: 1 },
    ]);
  });

  test("a strategy, for which best-route stands in; a timer; an async hook; a gauge", async () => {
    const strategy = plugIn(`{ name: "x", create: () => ({ onInterest() { throw new Error("no"); } }) }`);
    const placement = plugIn(`{ name: "y", create({ every, gauge }) {
      every(60, () => { throw new Error("no"); });
      gauge("broken", "", () => { throw new Error("no"); });
      return { async onData() { throw new Error("no"); } };
    } }`);
    const { net, router, consumer, faults } = await setUp({
      cache: { placement },
      strategies: [{ prefix: "/", strategy }],
    });
    expect(net.fetch(consumer, "/a")).toBeDefined();
    expect(await routerMetrics(router)()).toContain("cairn_cs_misses_total 1");
    expect(faults()).toEqual({ strategy: 1, scheme: 2, placement: 1 });
  });
});

describe("a detour", () => {
  const placement = () =>
    plugIn(`{ name: "x", create({ intercept, fib }) {
    intercept(() => ({ face: fib.lookup(${JSON.stringify(keyOf("/side"))}).nextHops[0].face, waitMs: 150, store: false }));
    return { onData: (arrival) => void arrival.store() };
  } }`);

  test("that answers spares the FIB, and its Data is not stored", async () => {
    const { net, consumer, producer } = await setUp({ cache: { placement: placement() } });
    net.producer("r", "/side");
    expect(net.fetch(consumer, "/a")).toBeDefined();
    expect([producer.interests, net.holders("/a")]).toEqual([[], []]);
  });

  test.each(["Nacks", "is silent"])("that %s gives way to the FIB, once for all who wait", async (what) => {
    const { net, consumer, producer } = await setUp({ cache: { placement: placement() } });
    const [side, second] = [net.listener("r", "/side"), net.app("r")];
    net.fetch(consumer, "/a");
    if (what === "Nacks") side.send(side.interests[0], { nack: 150 });
    net.fetch(second, "/a");
    expect([consumer.data, second.data, producer.interests, side.interests].map(({ length }) => length)).toEqual([
      1, 1, 1, 1,
    ]);
  });
});

describe("a new configuration", () => {
  test("changes scheme and capacity, and keeps the cached Data and what is pending", async () => {
    const { net, router, consumer, producer, faults } = await setUp({ cache: { capacity: 5 } });
    for (const name of "abc") net.fetch(consumer, `/${name}`);
    const slow = net.producer("r", "/slow", { delayMs: 80 });
    slow.face.peer.delayMs = 80;
    net.routers.r.rib.remove(keyOf("/"), producer.face.peer, 0);
    net.fetch(consumer, "/slow/1");
    router.reconfigure(await configOf({ cache: { capacity: 2, placement: "dee" } }));
    net.run(100);
    expect([consumer.data.length, router.store.size, faults()]).toEqual([4, 2, {}]);
  });

  test("whose hook does not start changes nothing", async () => {
    const { net, router, consumer } = await setUp({ cache: { capacity: 5 } });
    for (const name of "abc") net.fetch(consumer, `/${name}`);
    const broken = await configOf({
      cache: { capacity: 1, placement: plugIn('{ name: "x", create() { throw new Error("no"); } }') },
    });
    expect(() => router.reconfigure(broken)).toThrow("did not start: no");
    net.fetch(consumer, "/d");
    expect([router.store.size, router.store.capacity]).toEqual([4, 5]);
  });

  test("touches only the links and routes that differ", async () => {
    const net = new Network();
    const route = (prefix, to, cost = 0) => ({ prefix, via: `udp://${to}`, cost });
    const router = await net.add("r", {
      neighbors: ["udp://a"],
      routes: [route("/1", "a"), route("/2", "a"), route("/3", "b")],
    });
    const [a, b] = [net.end("r", "a"), net.end("r", "b")];
    router.reconfigure(await configOf({ neighbors: ["udp://a"], routes: [route("/1", "a", 5), route("/4", "c")] }));
    expect([a.closed, b.closed, net.end("r", "a") === a]).toEqual([false, true, true]);
    const table = [...router.pipelines.fib.entries()].map(({ prefix, nextHops }) => [
      prefix.slice(2),
      nextHops[0].face.label,
      nextHops[0].cost,
    ]);
    expect(table).toEqual([
      ["1", "udp://a", 5],
      ["4", "udp://c", 0],
    ]);
  });
});
