import { Interest } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { keyOf, nameOf } from "../../src/wire/name.js";
import { configOf, Network } from "../support/network.js";
import { interest } from "../support/packets.js";

const counter = (router, name) => Object.fromEntries(router.schemeMetrics.counters.get(name).tally.entries());
const gauge = (router, name) => router.schemeMetrics.gauges.get(name).read();

/** Router `a` has the consumer and the producer. Its neighbours lie on no path. */
async function star(others: Record<string, object> = { b: {} }, own: object = {}, served: object = {}) {
  const net = new Network();
  const cache = { placement: "lce", replacement: "nccr", capacity: 2 };
  const configs = { a: { cache: { ...cache, ...own }, neighbors: Object.keys(others).map((name) => `udp://${name}`) } };
  for (const [name, more] of Object.entries(others))
    configs[name] = { cache: { ...cache, ...more }, neighbors: ["udp://a"] };
  for (const [name, config] of Object.entries(configs)) await net.add(name, config);
  net.run(3000);
  const [consumer, producer] = [net.app("a"), net.producer("a", "/", served)];
  const ask = (names: string) => [...names].map((name) => net.fetch(consumer, `/${name}`));
  return { net, configs, consumer, producer, ask, a: net.routers.a, b: net.routers.b };
}

describe("nccr", () => {
  test("the least popular item migrates, is served from there, and is not stored again", async () => {
    const { net, producer, ask, a, b } = await star();
    const [first] = ask("xyyz");
    expect(net.holders("/x")).toEqual(["b"]);
    for (const again of ask("xxx")) expect(again.wire).toEqual(first.wire);
    expect(producer.interests).toHaveLength(3);
    expect(net.holders("/x")).toEqual(["b"]);
    expect(counter(a, "nccr_victims")).toEqual({ migrated: 1 });
    expect(counter(a, "nccr_redirects")).toEqual({ sent: 3 });
    expect(counter(b, "nccr_arrivals")).toEqual({ stored: 1 });
  });

  test("goes to the lowest load ratio, which counts what was evicted in the period", async () => {
    const { net, ask, b } = await star({ b: { capacity: 4 }, c: { capacity: 4 } });
    for (const [at, items] of [
      ["b", 6],
      ["c", 4],
    ] as const) {
      const [consumer] = [net.app(at), net.producer(at, "/own")];
      for (let item = 0; item < items; item++) consumer.send(interest(`/own/${at}${item}`));
    }
    net.run(1000);
    expect([b, net.routers.c].map((router) => gauge(router, "nccr_load_ratio"))).toEqual([1.5, 1]);
    ask("xxyyyz");
    expect(net.holders("/x")).toEqual(["c"]);
  });

  test("a full neighbour takes only what is more popular than its least, and passes nothing on", async () => {
    const { net, ask, a, b } = await star({ b: { capacity: 1 } });
    const [own] = [net.app("b"), net.producer("b", "/own")];
    for (let time = 0; time < 3; time++) net.fetch(own, "/own/1");
    net.run(1000);
    ask("xyyyyyz");
    expect(net.holders("/x")).toEqual([]);
    ask("zzzzzzw");
    expect([net.holders("/y"), net.holders("/own/1")]).toEqual([["b"], []]);
    expect(counter(a, "nccr_victims")).toEqual({ unpopular: 1, migrated: 1 });
    expect(counter(b, "nccr_victims")).toEqual({ displaced: 1 });

    // The popularity came with it. `a` does not know that yet, so its next victim is declined, and it hears so.
    net.routers.a.store.erase(a.store.get(keyOf("/w"))!);
    for (let time = 0; time < 4; time++, net.run(1)) net.app("a").send(interest("/v"));
    net.app("a").send(interest("/u"));
    net.run(10);
    expect(counter(b, "nccr_arrivals")).toEqual({ stored: 1, declined: 1 });
    ask("v");
    expect(counter(a, "nccr_redirects")).toEqual({});
  });

  test("if the copy is gone the neighbour says so at once, and the record is dropped", async () => {
    const { net, consumer, producer, ask, a, b } = await star();
    const elsewhere = net.producer("b");
    ask("xyyz");
    b.store.erase(b.store.get(keyOf("/x"))!);
    consumer.send(interest("/x"));
    net.run(3);
    expect([consumer.data.length, producer.interests.length, elsewhere.interests.length]).toEqual([5, 4, 0]);
    expect(counter(a, "nccr_redirects")).toEqual({ sent: 1, "fell-back": 1 });
    expect(counter(b, "nccr_redirects")).toEqual({ refused: 1 });
  });

  test("a lost migration costs the copy, and not the request", async () => {
    const { net, ask } = await star();
    ask("xyy");
    net.cut("a", "b");
    ask("z");
    net.cut("a", "b", false);
    expect(net.holders("/x")).toEqual([]);
    expect(ask("x")[0]).toBeDefined();
  });

  test.each([
    [0, { sent: 1, "fell-back": 1 }],
    [10_000, { outdated: 1 }],
  ])("%i ms after the neighbour dies, one Interest still succeeds", async (afterMs, redirects) => {
    const { net, ask, a } = await star();
    ask("xyyz");
    net.cut("a", "b");
    net.run(afterMs);
    expect(ask("x")[0]).toBeDefined();
    expect(counter(a, "nccr_redirects")).toEqual(redirects);
  });

  test("a slow neighbour that is also the next hop costs no request", async () => {
    const net = await Network.chain(2, (at) => ({ replacement: "nccr", capacity: at === 0 ? 1 : 10 }));
    const [consumer] = [net.app("r0"), net.producer("r1")];
    for (const name of "xy") net.fetch(consumer, `/${name}`);
    expect(counter(net.routers.r1, "nccr_arrivals")).toEqual({ "already-held": 1 });
    net.routers.r1.store.erase(net.routers.r1.store.get(keyOf("/x"))!);
    net.end("r0", "r1").delayMs = 300;
    consumer.send(interest("/x"));
    net.run(1000);
    expect([consumer.data.length, consumer.nacks]).toEqual([3, []]);
  });

  test("a migrated copy keeps only what is left of its freshness", async () => {
    const { net, consumer, producer, ask, b } = await star(undefined, {}, { freshness: 1000 });
    ask("xyyz");
    expect(b.store.freshFor(b.store.get(keyOf("/x"))!)).toBeCloseTo(600, 0);
    net.fetch(consumer, "/x", Interest.MustBeFresh);
    expect(producer.interests).toHaveLength(3);
    net.run(600);
    net.fetch(consumer, "/x", Interest.MustBeFresh);
    expect(producer.interests).toHaveLength(4);
    expect(b.pipelines.caching.misses).toBe(0);
  });

  test("migrations are rate-limited, and records bounded", async () => {
    const replacement = { name: "nccr", migrationsPerSecond: 40 };
    const { net, consumer, a, b } = await star({ b: { capacity: 1000 } }, { replacement });
    for (let item = 0; item < 102; item++) consumer.send(interest(`/${item}`));
    net.run(10);
    expect(counter(a, "nccr_victims")).toEqual({ migrated: 40, "rate-limit": 60 });
    // Of the names evicted, it remembers 16 for each packet of capacity: the migrated ones are all older than that.
    const [{ key }] = b.store.entries();
    net.fetch(consumer, nameOf(key));
    expect(counter(a, "nccr_redirects")).toEqual({});
  });

  test.each([
    ["too-large", {}, 8600],
    ["no-neighbor", { capacity: 0 }, 100],
    ["no-neighbor", { replacement: "lru" }, 100],
  ])("drops the victim: %s, with %o", async (why, neighbor, size) => {
    const { ask, a } = await star({ b: neighbor }, {}, { size });
    ask("xyz");
    expect(counter(a, "nccr_victims")).toEqual({ [why]: 1 });
  });

  test("stops migrating to a neighbour that has changed its policy", async () => {
    const { net, configs, ask, a, b } = await star();
    b.reconfigure(await configOf({ ...configs["b"], name: "b", cache: {} }));
    net.run(4000);
    ask("xyz");
    expect(counter(a, "nccr_victims")).toEqual({ "no-neighbor": 1 });
  });
});
