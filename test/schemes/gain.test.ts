import { describe, expect, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { simulate } from "../../src/simulate.js";
import { Delays } from "../../src/schemes/gain/delays.js";
import { BAND_STARTS, bandOf, hitDensities, widthOf } from "../../src/schemes/gain/density.js";
import { HistoryTable } from "../../src/schemes/gain/history.js";
import { SlotCost } from "../../src/schemes/gain/index.js";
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

  test("Distance adds up over routers with no store, and a full store tells what its slot costs", async () => {
    const net = await Network.chain(3, (index) => ({ placement: "gain", capacity: index === 1 ? 1 : 0 }));
    const [consumer] = [net.app("r0"), net.producer("r2", "/", { delayMs: 20 })];
    const tap = net.tap("r1", "r0");
    for (const name of "aabbb") net.fetch(consumer, `/${name}`);
    const fields = tap.map(({ headers }) => headers.fields!);
    expect(fields.map((one) => one.get(Distance))).toEqual([0, 0, 21, 21, 0]);
    expect(fields.map((one) => one.get(SlotCost) !== undefined)).toEqual([...Array(4).fill(false), true]);
    expect(fields[4].get(SlotCost)).toBeLessThan(21);
  });

  test("where bytes run out first, small packets beat a large one that is asked for more often", async () => {
    const net = await Network.chain(1, { placement: "gain", maxBytes: 4200 });
    const [consumer] = [net.app("r0"), net.producer("r0"), net.producer("r0", "/large", { size: 4000 })];
    for (let round = 0; round < 10; round++) {
      for (const name of ["large", "large", "large", ..."abcdefgh"]) net.fetch(consumer, `/${name}`);
    }
    expect(held(net.routers.r0)).toEqual([..."abcdefgh"].map((name) => `/${name}`));
  });

  test("learns that bursts of concurrent one-timers pass, and keeps the popular items through them", async () => {
    const net = await Network.chain(1, { placement: "gain", capacity: 20 });
    const [consumer] = [net.app("r0"), net.producer("r0", "/", { delayMs: 10 })];
    const kept = [0, 1, 2].map((burst) => {
      for (let request = 0; request < 200; request++) net.fetch(consumer, `/hot/${request % 20}`);
      for (let item = 0; item < 300; item++) consumer.send(interest(`/scan/${burst}/${item}`));
      net.run(100);
      return held(net.routers.r0).filter((name) => name.startsWith("/hot")).length;
    });
    expect([kept[1], kept[2], consumer.data.length]).toEqual([20, 20, 1500]);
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
    for (let time = 0; time < 20; time++) net.fetch(consumer, "/new");
    expect(held(net.routers.r0)).toEqual(["/new"]);
  });

  /** Router `a` has the consumer, a far producer and one slot. Its neighbour `b` lies on no path. */
  async function beside(placement: object | string = "gain", linkDelayMs = 1) {
    const net = Object.assign(new Network(), { linkDelayMs });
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

  test("does not spill to a neighbour that is further away than the producer", async () => {
    const { net, ask } = await beside("gain", 12);
    let copies = 0;
    net.end("a", "b").loses = ({ key }) => ((copies += Number(key.endsWith("gain-copy"))), false);
    ask("xxxy".repeat(10));
    expect(copies).toBe(0);
  });

  test("a neighbour values a copy at what it saves less the link to it", async () => {
    const { net, ask } = await beside("gain", 9);
    ask("xxxy".repeat(10));
    expect(held(net.routers.b)).toEqual(["/y"]);
    const [own] = [net.app("b"), net.producer("b", "/own", { delayMs: 4 })];
    for (let round = 0; round < 30; round++) {
      net.fetch(own, "/own");
      ask("xxxy");
    }
    expect(held(net.routers.b)).toEqual(["/own"]);
  });

  test("says nothing while no request comes, and spills as before after the silence", async () => {
    const { net, ask } = await beside();
    let prices = 0;
    net.end("a", "b").loses = ({ key }) => ((prices += Number(key.endsWith("gain-price"))), false);
    net.run(200_000);
    expect(prices).toBe(0);
    ask("xxxy");
    expect(held(net.routers.b)).toEqual(["/y"]);
    net.run(1000);
    expect(prices).toBe(1);
  });

  test("answers a neighbour's price with its own, for one that believes a price only for a while", async () => {
    const { net } = await beside();
    let prices = 0;
    net.end("b", "a").loses = ({ key }) => ((prices += Number(key.endsWith("gain-price"))), false);
    const consumer = net.app("a");
    for (let second = 0; second < 100; second++) net.run(net.fetch(consumer, "/x") && 900);
    expect(prices).toBeGreaterThanOrEqual(2);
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

  test("names that are not cached keep their history, past 2^32 requests too, and the weakest is forgotten", () => {
    const forgotten: number[] = [];
    const table = new HistoryTable(1, 1, (askedAt) => forgotten.push(askedAt));
    const now = 2 ** 32 + 5;
    [9, 1, 9, 9, 1].forEach((count, hash) =>
      table.set(hash, { count, gap: 7, askedAt: now - 10 - hash, kind: 0 }, now),
    );
    expect([0, 1, 2, 3, 4].map((hash) => table.get(hash, now).count)).toEqual([9, 0, 9, 9, 1]);
    expect([table.get(2, now), forgotten]).toMatchObject([{ gap: 7, askedAt: now - 12 }, [now - 11]]);
  });

  test("hit density is that of the best stay, as a search through all stays finds it", () => {
    const random = seededRandom(1);
    const rates = Array.from({ length: 20 }, () => 10 ** (-1 - 4 * random()));
    hitDensities(rates).forEach((density, first) => {
      let [waiting, hits, time, best] = [1, 0, 0, 0];
      for (let band = first; band < rates.length; band++) {
        const asked = waiting * (1 - Math.exp(-rates[band] * widthOf(band)));
        [waiting, hits, time] = [waiting - asked, hits + asked, time + asked / rates[band]];
        best = Math.max(best, hits / time);
      }
      expect(density / best).toBeCloseTo(1, 6);
    });
    expect([...BAND_STARTS].map(bandOf)).toEqual([...BAND_STARTS.keys()]);
  });

  /** Plays one name at a time to a router with `capacity` slots, and returns the hit ratio of the second half. */
  async function hitsOf(capacity: number, names: string[]) {
    const net = await Network.chain(1, { placement: "gain", capacity });
    const [consumer, producer] = [net.app("r0"), net.producer("r0")];
    const half = names.length / 2;
    names.forEach((name, n) => {
      if (n === half) producer.got = [];
      net.fetch(consumer, `/${name}`);
    });
    return 1 - producer.interests.length / half;
  }

  test("learns that a live segment is wanted until its last viewer has had it, beside a steady catalogue", async () => {
    // Three viewers, two and six segments apart. Six segments and five steady items fill 11 slots, and then only a
    // segment's first request misses. Least recently used would need twice the room.
    const random = seededRandom(1);
    const second = (now) => [`live/${now + 6}`, `live/${now + 4}`, `live/${now}`, `steady/${Math.floor(5 * random())}`];
    expect(await hitsOf(12, Array.from({ length: 500 }, (_, now) => second(now)).flat())).toBeGreaterThan(0.72);
  });

  test("holds on to part of a loop that is longer than the store", async () => {
    const names = Array.from({ length: 1200 }, (_, n) => `${n % 20}`);
    expect(await hitsOf(10, names)).toBeGreaterThan(0.42);
  });

  test("takes an item from a dear store one short link away, in place of one that saves more on its face", async () => {
    const net = await Network.chain(2, { placement: { name: "gain", spill: false }, capacity: 1 });
    const [below, above] = [net.app("r0"), net.app("r1")];
    net.producer("r0", "/own", { delayMs: 2 });
    net.producer("r1", "/", { delayMs: 45 });
    for (let round = 0; round < 100; round++) {
      for (const name of "xxy") net.fetch(above, `/${name}`);
      net.fetch(below, "/own");
      if (round > 10) net.fetch(below, "/x");
    }
    expect([held(net.routers.r0), held(net.routers.r1)]).toEqual([["/x"], ["/x"]]);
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

describe("gain with segments", () => {
  async function oneStore(capacity: number) {
    const net = await Network.chain(1, { placement: "gain", capacity });
    net.producer("r0", "/", { delayMs: 10 });
    const consumer = net.app("r0");
    const download = (content: string, segments: number[]) => {
      for (const segment of segments) consumer.send(interest(`/${content}/50=%0${segment.toString(16)}`));
      net.run(100);
    };
    const heldOf = (content: string) => held(net.routers.r0).filter((name) => name.startsWith(`/${content}/`)).length;
    return { download, heldOf };
  }
  const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];

  test("holds a download whole or not at all, since it waits for its slowest segment", async () => {
    const { download, heldOf } = await oneStore(24);
    const random = seededRandom(1);
    const contents = [..."abcdefghij"];
    for (let request = 0; request < 300; request++) {
      download(contents[Math.floor(10 * random() ** 2)], EIGHT);
      expect(contents.map(heldOf).filter((count) => count % 8 > 0)).toEqual([]);
    }
    expect(heldOf("a")).toBe(8);
  });

  test("keeps only the start of a content whose users mostly stop there", async () => {
    const { download, heldOf } = await oneStore(10);
    for (let round = 0; round < 60; round++) {
      download("film", round % 10 === 9 ? EIGHT : [0, 1]);
      download("song", EIGHT);
    }
    expect([heldOf("film"), heldOf("song")]).toEqual([2, 8]);
  });

  test("beats lcd on short downloads across a network", async () => {
    const [lcd, gain] = await simulate(
      {
        topology: { generator: "tree", depth: 3, delayMs: 5, producerDelayMs: 20 },
        workload: { contents: 20, segments: 16, size: 16, rate: 2, warmup: 500, requests: 300 },
        cache: { capacity: 32, placement: ["lcd", "gain"] },
      },
      { jobs: 0 },
    );
    expect(gain.meanLatencyMs).toBeLessThan(lcd.meanLatencyMs!);
  });
});
