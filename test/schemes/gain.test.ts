import { describe, expect, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { simulate } from "../../src/simulate.js";
import { Delays } from "../../src/schemes/gain/delays.js";
import { Rent } from "../../src/schemes/gain/index.js";
import { Sketch } from "../../src/schemes/gain/sketch.js";
import { Distance } from "../../src/wire/fields.js";
import { keyOf, nameOf, uriOf } from "../../src/wire/name.js";
import { Network } from "../support/network.js";
import { data, interest } from "../support/packets.js";

const gauge = (router, name) => router.schemeMetrics.gauges.get(name).read();
const held = (router) => [...router.store.entries()].map(({ key }) => uriOf(key)).sort();

describe("gain", () => {
  test.each(["gain", "lru"])(
    "with %s, keeps a far item over a near one that is twice as popular",
    async (replacement) => {
      const net = await Network.chain(1, { placement: "gain", replacement, capacity: 1 });
      net.producer("r0", "/near", { delayMs: 2 });
      net.producer("r0", "/far", { delayMs: 30 });
      const consumer = net.app("r0");
      for (let round = 0; round < 20; round++) for (const name of ["/near", "/far", "/near"]) net.fetch(consumer, name);
      expect(held(net.routers.r0)).toEqual(["/far"]);
      expect(net.routers.r0.store.evictions).toBe(1);
    },
  );

  test("Distance adds up over routers with no store, and a full store charges Rent", async () => {
    const net = await Network.chain(3, (index) => ({ placement: "gain", capacity: index === 1 ? 1 : 0 }));
    const [consumer] = [net.app("r0"), net.producer("r2", "/", { delayMs: 20 })];
    const tap = net.tap("r1", "r0");
    for (const name of "aabbb") net.fetch(consumer, `/${name}`);
    const fields = tap.map(({ headers }) => headers.fields!);
    expect(fields.map((one) => one.get(Distance))).toEqual([0, 0, 21, 21, 0]);
    expect(fields.map((one) => one.get(Rent) !== undefined)).toEqual([false, false, false, false, true]);
    expect(fields[4].get(Rent)).toBeLessThan(21);
  });

  test("where bytes run out first, small packets beat a large one that is asked for more often", async () => {
    const net = await Network.chain(1, { placement: "gain", maxBytes: 4200 });
    const [consumer] = [net.app("r0"), net.producer("r0"), net.producer("r0", "/large", { size: 4000 })];
    for (let round = 0; round < 10; round++) {
      for (const name of ["large", "large", "large", ..."abcdefgh"]) net.fetch(consumer, `/${name}`);
    }
    expect(held(net.routers.r0)).toEqual([..."abcdefgh"].map((name) => `/${name}`));
  });

  test("a burst of concurrent one-timers does not flush the popular items", async () => {
    const net = await Network.chain(1, { placement: "gain", capacity: 20 });
    const [consumer] = [net.app("r0"), net.producer("r0", "/", { delayMs: 10 })];
    for (let request = 0; request < 200; request++) net.fetch(consumer, `/hot/${request % 20}`);
    const before = held(net.routers.r0);
    for (let item = 0; item < 300; item++) consumer.send(interest(`/scan/${item}`));
    net.run(100);
    expect([held(net.routers.r0), consumer.data.length]).toEqual([before, 500]);
  });

  test("a near producer's occasional slow answers do not win it the store", async () => {
    const net = await Network.chain(1, { placement: "gain", capacity: 10 });
    const [consumer, near, random] = [net.app("r0"), net.listener("r0", "/near"), seededRandom(1)];
    near.answer = ({ key }) =>
      void net.clock.after(random() < 0.2 ? 900 : 4 * random(), () => near.send(data(nameOf(key))));
    net.producer("r0", "/far", { delayMs: 20 });
    for (let request = 0; request < 1000; request++) {
      net.fetch(consumer, `/${random() < 0.5 ? "near" : "far"}/${Math.floor(10 * random())}`);
    }
    expect(held(net.routers.r0)).toEqual(Array.from({ length: 10 }, (_, item) => `/far/${item}`));
  });

  test("an item that was very popular leaves soon after its requests stop", async () => {
    const net = await Network.chain(1, { placement: "gain", capacity: 1 });
    const [consumer] = [net.app("r0"), net.producer("r0")];
    for (let time = 0; time < 200; time++) net.fetch(consumer, "/old");
    for (let time = 0; time < 10; time++) net.fetch(consumer, "/new");
    expect(held(net.routers.r0)).toEqual(["/new"]);
  });

  /** Router `a` has the consumer, a far producer and one slot. Its neighbour `b` lies on no path. */
  async function beside(placement: object | string = "gain") {
    const net = new Network();
    await net.add("a", { cache: { placement, capacity: 1 }, neighbors: ["udp://b"] });
    await net.add("b", { cache: { placement, capacity: 1 }, neighbors: ["udp://a"] });
    net.run(3000);
    const [consumer, producer] = [net.app("a"), net.producer("a", "/", { delayMs: 10 })];
    const ask = (names: string) => [...names].map((name) => net.fetch(consumer, `/${name}`));
    return { net, ask, producer };
  }

  test("spills what it has no room for to an idle neighbour, which serves it, and survives that one's death", async () => {
    const { net, ask, producer } = await beside();
    ask("xxxy".repeat(10));
    expect([held(net.routers.a), held(net.routers.b), producer.interests.length]).toEqual([["/x"], ["/y"], 2]);
    net.cut("a", "b");
    expect([ask("y")[0].key, producer.interests.length]).toEqual([keyOf("/y"), 3]);
  });

  test("does not spill over what the neighbour's own users want more", async () => {
    const { net, ask } = await beside();
    const [own] = [net.app("b"), net.producer("b", "/own", { delayMs: 10 })];
    for (let round = 0; round < 30; round++) {
      for (let time = 0; time < 3; time++) net.fetch(own, "/own");
      if (round > 4) ask("xxxy");
    }
    expect([held(net.routers.b), net.routers.b.store.evictions]).toEqual([["/own"], 0]);
  });

  test("with `spill: false` it sends no message", async () => {
    const { net, ask } = await beside({ name: "gain", spill: false });
    const topics = new Set<string>();
    net.end("a", "b").loses = net.end("b", "a").loses = ({ key }) => (topics.add(uriOf(key).split("/").at(-1)!), false);
    ask("xxxy".repeat(10));
    expect([...topics].sort()).toEqual(["hello", "routes"]);
  });

  test("the sketch follows what is stored, and not the capacity", async () => {
    const net = await Network.chain(1, { placement: "gain", capacity: 10_000_000 });
    const [consumer] = [net.app("r0"), net.producer("r0")];
    const { r0 } = net.routers;
    expect(gauge(r0, "gain_sketch_bytes")).toBe(2 ** 16);
    for (let item = 0; item < 2000; item++) consumer.send(interest(`/${item}`));
    net.run(1);
    expect(gauge(r0, "gain_sketch_bytes")).toBe(2 ** 18);
    r0.store.resize(10);
    for (let time = 0; time < 20; time++) net.fetch(consumer, "/new");
    expect([r0.store.size, gauge(r0, "gain_sketch_bytes")]).toEqual([10, 2 ** 16]);
  });

  test("the sketch counts closely, halves in a half-life however often it is read, and saturates", () => {
    const sketch = new Sketch(1024, 1);
    const keys = Array.from({ length: 2000 }, (_, n) => keyOf(`/${n}`));
    keys.forEach((key, n) => Array.from({ length: n % 10 }, () => sketch.add(key, 0)));
    expect(keys.filter((key, n) => sketch.count(key, 0) < n % 10)).toEqual([]);
    expect(keys.filter((key, n) => sketch.count(key, 0) > n % 10).length).toBeLessThan(20);
    for (let now = 0; now < 1; now += 0.01) sketch.count(keys[1], now);
    expect(sketch.count(keys[1], 1)).toBeCloseTo(0.5, 0.5);
    expect(sketch.count(keys[8], 1)).toBeCloseTo(4, 0.5);
    sketch.raise(keys[0], 1e9, 1);
    sketch.add(keys[0], 1);
    expect(Math.round(sketch.count(keys[0], 1))).toBe(4096);
    expect(sketch.count(keys[0], 100)).toBe(0);
  });

  test("a route's delay ignores a freak first sample and outliers, and follows a real change", () => {
    const [delays, random, route] = [new Delays(), seededRandom(1), { prefix: "", nextHops: [] }];
    const noisy = (ms) => delays.smooth(route, random() < 0.1 ? 2000 : ms * (0.5 + random()));
    delays.smooth(route, 2000);
    const settled = Array.from({ length: 2000 }, () => noisy(10)).slice(200);
    expect(Math.min(...settled)).toBeGreaterThan(7);
    expect(Math.max(...settled)).toBeLessThan(15);
    expect(Array.from({ length: 200 }, () => noisy(100)).at(-1)).toBeGreaterThan(70);
  });

  test.each([
    ["steady", {}],
    ["shifting", { lifetimeSeconds: 10 }],
  ])("under %s popularity it is quicker than lcd and lce", async (_, more) => {
    const [own, ...others] = await simulate(
      {
        topology: { generator: "tree", depth: 3, producerDelayMs: 20 },
        workload: { contents: 1000, rate: 200, warmup: 3000, requests: 4000, size: 16, ...more },
        cache: { capacity: 20, placement: ["gain", "lcd", "lce"] },
      },
      { jobs: 0 },
    );
    for (const other of others) expect(own.meanLatencyMs).toBeLessThan(other.meanLatencyMs!);
  });
});
