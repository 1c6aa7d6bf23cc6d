import { join } from "node:path";

import { FwHint, Interest } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { randomBelow, seededRandom } from "../../src/base/random.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { Homes } from "../../src/schemes/hash/homes.js";
import { InterestView } from "../../src/wire/interest.js";
import { hashOf, keyOf } from "../../src/wire/name.js";
import { configOf, Network } from "../support/network.js";
import { data, interest } from "../support/packets.js";

const counter = (router, name) => Object.fromEntries(router.schemeMetrics.counters.get(name).tally.entries());
const gauge = (router, name) => router.schemeMetrics.gauges.get(name).read();
const NEAREST = { capacity: 100, nearestReplica: true };
const HASH = { capacity: 100, placement: "hash" };

/** Routers of one letter, joined by `links` such as "ab bc". The producer is at `p`, 20 ms away, and routing finds it. */
async function build(links: string, cacheOf: (name: string) => object, more: object = {}) {
  const net = new Network();
  const pairs = links.split(" ");
  const configs = {};
  for (const name of new Set(pairs.join(""))) {
    const neighbors = pairs.filter((pair) => pair.includes(name)).map((pair) => `udp://${pair.replace(name, "")}`);
    configs[name] = { name, neighbors, cache: name === "p" ? { capacity: 0 } : cacheOf(name), ...more };
    await net.add(name, configs[name]);
  }
  const producer = net.producer("p", "/app", { delayMs: 20, freshness: 10_000 });
  net.run(4000);
  const apps = {};
  /** The ms until the Data came; undefined if it did not. */
  const ask = (at: string, name, ...args) => {
    const app = (apps[at] ??= net.app(at));
    const before = app.data.length;
    app.send(interest(name, ...args));
    for (let ms = 0; ms < 4000; ms++, net.run(1)) if (app.data.length > before) return ms;
    return undefined;
  };
  const reload = async (name: string, cache: object) =>
    net.routers[name].reconfigure(await configOf({ ...configs[name], cache }));
  return { net, configs, producer, ask, reload, ...net.routers } as any;
}

describe("nearestReplica", () => {
  /** `c` holds /app/x/1. It is two links from `a`, off its path, and `a` has measured the producer. */
  async function withCopy(cacheOf: (name: string) => object = () => NEAREST, more = {}) {
    const built = await build(
      "ab bc ap cp",
      (name) => ({ ...cacheOf(name), ...(name === "b" && { capacity: 0 }) }),
      more,
    );
    built.ask("a", "/app/first");
    built.ask("c", "/app/x/1");
    built.net.run(300);
    return built;
  }

  test.each([
    ["by name", "/app/x/1", []],
    ["by prefix", "/app/x", [Interest.CanBePrefix]],
    ["while fresh", "/app/x/1", [Interest.MustBeFresh]],
    ["with a hint", "/app/x/1", [new FwHint("/app")]],
  ])("finds a copy two links away, %s", async (_, name, args) => {
    const { ask, producer, net, a, b } = await withCopy();
    expect(ask("a", name, ...args)).toBe(4);
    expect(producer.interests).toHaveLength(2);
    expect([a, b].map((router) => counter(router, "replica_detours"))).toEqual([{ sent: 1 }, { relayed: 1 }]);
    expect(net.holders("/app/x/1").sort()).toEqual(["a", "c"]);
  });

  test("leaves a stale copy alone, and hears when it is fresh again", async () => {
    const { ask, net, a } = await withCopy((name) => ({ ...NEAREST, placement: name === "a" ? "none" : "lce" }));
    net.run(10_000);
    expect(ask("a", "/app/x/1", Interest.MustBeFresh)).toBe(42);
    expect(counter(a, "replica_detours")).toEqual({});
    ask("c", "/app/x/1", Interest.MustBeFresh);
    net.run(300);
    expect(ask("a", "/app/x/1", Interest.MustBeFresh)).toBe(4);
  });

  test("a stale summary costs one round trip", async () => {
    const { ask, a, c } = await withCopy();
    c.store.erase(c.store.get(keyOf("/app/x/1")));
    expect(ask("a", "/app/x/1")).toBe(4 + 42);
    expect(counter(a, "replica_detours")).toEqual({ sent: 1, "fell-back": 1 });
  });

  test("a link that has just failed costs some delay, and none once that is known", async () => {
    const { ask, net, a } = await withCopy();
    ask("c", "/app/y");
    net.run(300);
    net.cut("b", "c");
    expect(ask("a", "/app/x/1")).toBeLessThan(110);
    net.run(5000);
    expect([gauge(a, "replica_routers"), gauge(a, "replica_names")]).toEqual([1, 0]);
    expect(ask("a", "/app/y")).toBe(42);
  });

  test("does not go beyond the radius, nor through a router that does not take part", async () => {
    for (const cacheOf of [
      () => ({ capacity: 100, nearestReplica: { radius: 1 } }),
      (name) => ({ ...NEAREST, nearestReplica: name !== "b" }),
    ]) {
      const { ask, a } = await withCopy(cacheOf);
      expect(ask("a", "/app/x/1")).toBe(42);
      expect(gauge(a, "replica_names")).toBe(0);
    }
  });

  test("goes to the producer where that is nearer, for each producer apart", async () => {
    const { ask, net, a } = await withCopy();
    net.producer("a", "/near");
    net.run(1000);
    ask("a", "/near/first");
    net.routers.c.store.insert(data("/near/x"));
    net.run(300);
    expect([ask("a", "/near/x"), ask("a", "/app/x/1")]).toEqual([1, 4]);
    expect(counter(a, "replica_detours")).toEqual({ sent: 1 });
  });

  test("can be switched on over a full store, and off again", async () => {
    const { ask, net, reload, a } = await withCopy((name) => ({ ...NEAREST, nearestReplica: name !== "c" }));
    await reload("c", NEAREST);
    net.run(2000);
    expect(ask("a", "/app/x/1")).toBe(4);
    await reload("c", { capacity: 100 });
    net.run(200);
    expect(gauge(a, "replica_routers")).toBe(1);
  });

  test("lost summaries are made good, and a router keeps to its rate and its bound", async () => {
    const options = { bytesPerSecond: 1000, maxNames: 900 };
    const { net, a, b } = await build("ab ap", () => ({ capacity: 2000, nearestReplica: options }));
    net.cut("a", "b");
    for (let n = 0; n < 1000; n++) b.store.insert(data(`/${n}`));
    net.run(1000);
    net.cut("a", "b", false);
    net.run(2000);
    expect(gauge(a, "replica_names")).toSatisfy((names: number) => names > 300 && names <= 400);
    net.run(40_000);
    expect(gauge(a, "replica_names")).toBe(900);
    expect(a.env.limitHits.get("replicaNames")).toBeGreaterThan(0);
  });

  test.each([3, { radius: 0 }, { radios: 2 }])("refuses %j", async (nearestReplica) => {
    await expect(configOf({ cache: { nearestReplica } })).rejects.toThrow(/nearestReplica/);
  });
});

describe("hash", () => {
  const names = Array.from({ length: 60 }, (_, n) => `/app/${n}`);

  test("shares names by capacity, and moves only those of a router that goes", () => {
    const cards = [100, 200, 700, 0].map((capacity, n) => ({
      id: `r${n}`,
      nameHash: hashOf(`r${n}`),
      capacity,
    })) as any;
    const keys = Array.from({ length: 10_000 }, (_, n) => keyOf(`/a/${n}`));
    const homesAmong = (some) => keys.map(Homes.prototype.of, new Homes(some));
    const [before, after] = [homesAmong(cards), homesAmong(cards.slice(1))];
    for (const { id, capacity } of cards) {
      expect(Math.abs(before.filter((home) => home === id).length - 10 * capacity)).toBeLessThan(150);
    }
    expect(before.filter((home, n) => home !== after[n] && home !== "r0")).toEqual([]);
    expect(new Set(homesAmong(cards.map((card) => ({ ...card, nameHash: 1 })))).size).toBe(3);
  });

  test.each(["a", "c", "e"])("keeps one copy of each item, though the way from %s turns back on itself", async (at) => {
    const { ask, net, producer } = await build("ab bc cd de bp", (name) => ({
      ...HASH,
      capacity: name === "d" ? 0 : 99,
    }));
    for (const name of names) expect(ask(at, name)).toBeLessThanOrEqual(60);
    net.run(100);
    expect(names.map((name) => net.holders(name).length)).toEqual(names.map(() => 1));
    expect(new Set(names.flatMap((name) => net.holders(name))).size).toBe(4);
    for (const other of "abcde") for (const name of names) expect(ask(other, name)).toBeLessThanOrEqual(8);
    expect(producer.interests).toHaveLength(names.length);
  });

  test("serves CanBePrefix from the prefix's home, and fetches anew for MustBeFresh", async () => {
    const { ask, net, producer } = await build("ab bc ap", () => HASH);
    producer.answer = (asked) => data(asked.decode().name.append("v1"), { freshness: 5000 });
    const askAll = (at) => names.slice(0, 9).map((name) => ask(at, name, Interest.CanBePrefix, Interest.MustBeFresh));
    askAll("a");
    net.run(100);
    expect(Math.max(...askAll("c"))).toBeLessThanOrEqual(4);
    net.run(5000);
    expect(Math.min(...askAll("b"))).toBeGreaterThan(40);
    expect(producer.interests).toHaveLength(18);
  });

  test("loses no request when a home dies, mends itself, and gives it the same share when it is back", async () => {
    const { ask, net, configs, a, c } = await build("ab bc ap", () => HASH);
    const sweep = () => names.map((name) => ask("a", name));
    sweep();
    net.run(100);
    const shareOfC = () => names.filter((name) => net.routers.c.store.get(keyOf(name)));
    const share = shareOfC();
    net.cut("b", "c");
    c.close();
    expect(sweep()).not.toContain(undefined);
    net.run(5000);
    sweep();
    net.run(100);
    expect([gauge(a, "hash_homes"), Math.max(...sweep())]).toEqual([2, 2]);
    await net.add("c", configs.c);
    net.cut("b", "c", false);
    net.run(4000);
    for (const name of names) ask("c", name);
    expect(shareOfC()).toEqual(share);
  });

  test("goes directly if the home has no route, and a Nack reaches the consumer with its own nonce", async () => {
    const { ask, net, a } = await build("ab ap", () => HASH);
    const app = net.app("a");
    const sent = names.map((name) => app.send(interest(`/nowhere${name}`)));
    net.run(10);
    expect(app.got.map(({ packet }) => packet.nonce).sort()).toEqual(sent.map(({ nonce }) => nonce).sort());
    const producer = net.producer("a", "/private");
    a.routing.configure({ ...a.config.routing, enabled: false });
    for (const name of names) expect(ask("a", `/private${name}`)).toBeLessThanOrEqual(2);
    expect(producer.interests).toHaveLength(names.length);
  });

  test("passes through a router that does not take part", async () => {
    const { ask, a, net } = await build("ab bc cd dp", (name) => (name === "c" ? { capacity: 0 } : HASH));
    for (const name of names) expect(ask("a", name)).toBeLessThanOrEqual(50);
    expect([a, net.routers.d].map((router) => gauge(router, "hash_homes"))).toEqual([2, 1]);
  });

  test("does not divert an Interest with parameters or few hops left", async () => {
    const { net, a, producer } = await build("ab ap", () => HASH);
    const app = net.app("a");
    for (const name of names) {
      const command = new Interest(name, Uint8Array.of(1));
      await command.updateParamsDigest();
      app.send(InterestView.from(command));
      app.send(interest(name, Interest.HopLimit(2)));
    }
    net.run(50);
    expect([counter(a, "hash_detours"), producer.interests.length]).toEqual([{}, 2 * names.length]);
  });
});

test.each([NEAREST, HASH])("%j leaves an Interest for a multicast prefix on its way", async (cache) => {
  const strategies = [{ prefix: "/app", strategy: "multicast" }];
  const { ask, net, b, producer } = await build("ab ap", () => cache, { strategies });
  const seen = net.tap("a", "b");
  for (let n = 0; n < 20; n++) b.store.insert(data(`/app/${n}`));
  net.run(300);
  for (let n = 0; n < 20; n++) expect(ask("a", `/app/${n}`)).toBe(42);
  expect([seen, producer.interests.length]).toEqual([[], 20]);
});

test("two edge routers pool their stores", async () => {
  const { runs } = await loadExperiment(join(import.meta.dirname, "../../config/experiments/two-edges.yaml"));
  const [lce, nearest, hash] = await Promise.all(runs.map((run) => simulateRun(run)));
  expect(runs.map(({ scheme }) => scheme)).toEqual(["lce", "lce + nearestReplica", "hash", "gain"]);
  expect(Math.abs(lce.hitRatio! - 0.5)).toBeLessThan(0.03);
  expect(nearest.hitRatio).toBeGreaterThan(0.63);
  expect(hash.hitRatio).toBeGreaterThan(0.9);
  expect([lce.controlBytes, nearest.controlBytes! > 0]).toEqual([0, true]);
});

// Few contents and tiny stores, so that Interests for one name cross all the time. No consumer asks twice.
const CROWDS = Array.from({ length: Number(process.env.PAIR_ROUNDS ?? 2) }, (_, seed) =>
  [
    { placement: "hash" },
    { nearestReplica: true },
    { placement: "hash", replacement: "nccr", nearestReplica: true },
  ].map((cache) => [cache, seed] as const),
).flat();

test.each(CROWDS)("%j, network %i: no Interest is lost, or waits for one that waits for it", async (cache, seed) => {
  const random = seededRandom("crowd", seed);
  const ids = Array.from({ length: 9 }, (_, n) => `r${n}`);
  const links = ids.flatMap((a, n) => {
    const parent = randomBelow(random, n || 1);
    const others = ids.filter((_, m) => m < n && (m === parent || random() < 0.12));
    return others.map((b) => ({ a, b, delayMs: randomBelow(random, 4), cost: 1 + randomBelow(random, 3) }));
  });
  const { runs } = await loadExperiment({
    topology: {
      routers: ids.map((id, n) => ({ id, capacity: n % 3 })),
      links,
      consumers: ids.map((at) => ({ at })),
      producers: [{ at: "r3", delayMs: 10 }, { at: "r8" }],
    },
    workload: { contents: 30, alpha: 0.5, rate: 1500, warmup: 0, requests: 2000, retries: 0 },
    cache,
    seed,
  });
  const result = await simulateRun(runs[0]);
  expect([result.failedRatio, result.warnings]).toEqual([0, []]);
  expect(result.p99LatencyMs).toBeLessThan(100);
});
