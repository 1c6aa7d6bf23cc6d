import { expect, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import type { Extension } from "../../src/lab/experiment/extension.js";
import type { Network } from "../../src/lab/sim/network.js";
import { type RunOptions, simulateRun } from "../../src/lab/sim/run.js";
import { simulate } from "../../src/simulate.js";
import { scratch } from "./files.js";

const { write } = scratch();
const one = async (experiment: object, options?: RunOptions) =>
  simulateRun((await loadExperiment(experiment)).runs[0], options);
const watching = (watch: (network: Network) => void): RunOptions => ({
  extensions: [{ prepare: async (network) => void watch(network) }],
});

const single = { routers: ["a"], consumerDelayMs: 0, producerDelayMs: 0 };
const path = { generator: "path", nodes: 3, delayMs: 5, consumerDelayMs: 1, producerDelayMs: 20 };
const diamond = {
  routers: ["a", "near", "far", "z"],
  links: [
    { a: "a", b: "near" },
    { a: "near", b: "z" },
    { a: "a", b: "far", cost: 5, delayMs: 10 },
    { a: "far", b: "z" },
  ],
  consumers: ["a"],
  producers: ["z"],
};

/** Che, Tung and Wang, IEEE JSAC 20(7), 2002. */
function che(contents: number, alpha: number, capacity: number) {
  const weights = Array.from({ length: contents }, (_, k) => (k + 1) ** -alpha);
  const total = (term: (weight: number) => number) => weights.reduce((sum, weight) => sum + term(weight), 0);
  let [low, high] = [0, 1e9];
  for (let step = 0; step < 80; step++) {
    const time = (low + high) / 2;
    if (total((weight) => 1 - Math.exp(-weight * time)) < capacity) low = time;
    else high = time;
  }
  return total((weight) => weight * (1 - Math.exp(-weight * low))) / total((weight) => weight);
}

test.each([
  [0.8, 100],
  [1.1, 400],
])("one LRU cache agrees with Che's approximation: alpha %d, capacity %d", async (alpha, capacity) => {
  const workload = { contents: 5000, alpha, warmup: 5000, requests: 40_000, size: 10 };
  const { hitRatio } = await one({ topology: single, workload, cache: { capacity } });
  expect(Math.abs(hitRatio! - che(5000, alpha, capacity))).toBeLessThan(0.01);
});

test("a trace gives the exact hits of an LRU list, though its requests share their times", async () => {
  const random = seededRandom(1);
  const ids = Array.from({ length: 3000 }, () => `0${Math.floor(random() ** 2 * 200)}`);
  const order = new Set<string>();
  const hits = ids.filter((id) => {
    const isHit = order.delete(id);
    if (order.add(id).size > 30) order.delete(order.values().next().value!);
    return isHit;
  });
  const trace = write("t.csv", `time,id\n${ids.map((id, n) => `${n >> 8},${id}`).join("\n")}`);
  const { routers, requests } = await one({ topology: single, workload: { trace }, cache: { capacity: 30 } });
  expect([routers[0].hits, requests]).toEqual([hits.length, 3000]);
});

test("measures match a count by hand", async () => {
  // A miss, the same request while that is under way, and two hits at the edge.
  const trace = write("hand.csv", "time,id\n0,a\n0.002,a\n1,a\n2,a\n");
  const result = await one({ topology: path, workload: { trace, size: 1000 } });
  expect(result).toMatchObject({
    requests: 4,
    hitRatio: 0.5,
    byteHitRatio: 0.5,
    aggregatedRatio: 0.25,
    producerLoad: 0.25,
    failedRatio: 0,
    meanHops: (4 + 4 + 1 + 1) / 4,
    meanLatencyMs: (62 + 60 + 2 + 2) / 4,
    p50LatencyMs: 2,
    p99LatencyMs: 62,
    copiesPerItem: 3,
    controlBytes: 0,
    seconds: 2.002,
    greedyHitRatio: null,
    warnings: [],
  });
  expect(result.routers.map(({ hits, misses, inserts }) => [hits, misses, inserts])).toEqual([
    [2, 1, 1],
    [0, 1, 1],
    [0, 1, 1],
  ]);

  const bits = 8 * 1064; // one Data, with its name and signature
  const heldSeconds = 3 * 2.002 - (0.051 + 0.056 + 0.061);
  expect(result.energyJoules).toBeCloseTo(5 * bits * 21.5e-9 + bits * heldSeconds * 1e-9, 9);
  expect(result.energySaving).toBeCloseTo(1 - result.energyJoules! / (4 * 3 * bits * 21.5e-9), 6);
  const [{ bytesAToB, bytesBToA, loadKbps }] = result.links;
  expect(bytesBToA).toBe(1064 + 8 + result.hopFieldBytes! / 2);
  expect(loadKbps).toBeCloseTo(((bytesAToB! + bytesBToA!) * 8) / 2002, 6);
});

test("every request is a hit, aggregated, or the producer's; and the offline model knows the bare latency", async () => {
  const [none, lce] = await simulate(
    {
      topology: { generator: "tree", depth: 3 },
      workload: { contents: 50, rate: 2000, requests: 3000 },
      cache: [{ capacity: 0, placement: "none" }, { capacity: 5 }],
    },
    { jobs: 0 },
  );
  for (const { hitRatio, aggregatedRatio, producerLoad } of [none, lce]) {
    expect(hitRatio! + aggregatedRatio! + producerLoad!).toBeCloseTo(1, 6);
    expect(aggregatedRatio).toBeGreaterThan(0.05);
  }
  expect([none.hitRatio, none.p99LatencyMs, none.greedyLatencyMs]).toEqual([0, expect.closeTo(12, 3), 12]);
  expect(lce.routers.reduce((sum, { hits }) => sum + hits!, 0) / 3000).toBeCloseTo(lce.hitRatio!, 2);
});

test("the same seed gives the same result, and another seed another", async () => {
  const experiment = {
    topology: { ...diamond, loss: 0.05 },
    workload: { contents: 100, requests: 500 },
    cache: { capacity: 5, placement: "nec" },
  };
  expect(await one(experiment)).toEqual(await one(experiment));
  expect((await one({ ...experiment, seed: 2 })).hitRatio).not.toBe((await one(experiment)).hitRatio);
});

test("a request fetches all its segments, a window at a time", async () => {
  const workload = { contents: 1, warmup: 0, requests: 2, rate: 0.01, segments: 10, window: 4 };
  expect(await one({ topology: path, workload })).toMatchObject({
    hitRatio: 0.5,
    producerLoad: 0.5,
    p50LatencyMs: 3 * 2,
    p99LatencyMs: 3 * 62,
  });
});

test("levels reach the routers, and classes are measured apart", async () => {
  const placement = write(
    "level4.mjs",
    `export default ({ RequestLevel }) => ({ name: "level4", create: () => ({
      onMiss: ({ fields }) => fields.get(RequestLevel),
      onData(arrival) { if (arrival.downstreams[0].state === 4) arrival.store(); },
    }) });`,
  );
  const classes = [{ name: "gold", level: 4 }, { name: "plain" }];
  const result = await one({
    topology: path,
    workload: { contents: 5, rate: 1, requests: 200, classes },
    cache: { placement },
  });
  expect(result.classes).toMatchObject([
    { class: "gold", level: 4, hitRatio: 1, producerLoad: 0 },
    { class: "plain", level: null, hitRatio: 0 },
  ]);
});

test("lost packets are asked for again, and the right bytes arrive", async () => {
  let answers = 0;
  const onData: RunOptions["onData"] = (data, contents) => {
    expect(data.wire.equals(contents.data(data.key)!.wire)).toBe(true);
    answers++;
  };
  const workload = { warmup: 0, requests: 2000, alpha: 0, timeoutMs: 200, retries: 30 };
  const result = await one(
    { topology: { ...path, nodes: 2, loss: 0.1 }, workload, cache: { placement: "none" } },
    { onData },
  );
  expect(result.failedRatio).toBe(0);
  expect(answers).toBeGreaterThan(1990);
  expect(result.retransmissions! / 2000).toBeCloseTo(1 / 0.81 - 1, 1);
});

test("a failed link costs retransmissions until routes move, and they move back", async () => {
  const workload = { warmup: 0, requests: 3000, rate: 50, alpha: 0 };
  const failures = [{ link: ["z", "near"], atSeconds: 10, forSeconds: 20 }];
  const { failedRatio, retransmissions, routers } = await one({
    topology: diamond,
    workload,
    failures,
    rerouteMs: 2000,
    cache: { capacity: 0 },
  });
  expect(failedRatio).toBe(0);
  expect(retransmissions! / (2 * 50)).toBeCloseTo(1, 0.3);
  expect(routers[2].misses! / (22 * 50)).toBeCloseTo(1, 0.6);
});

test("with no path left, requests fail and the run still ends", async () => {
  const failures = [
    { router: "r2", atSeconds: 0 },
    { router: "r1", atSeconds: 1e6 },
  ];
  const result = await one({ topology: path, workload: { warmup: 0, requests: 20 }, failures });
  expect(result).toMatchObject({ failedRatio: 1, hitRatio: 0, meanLatencyMs: null, energySaving: null });
  expect(result.warnings).toEqual(["Failures that were due after the run had ended: 1."]);
});

test("a router comes back empty, its neighbours notice both changes, and its counts add up", async () => {
  const degrees: number[] = [];
  const watch = watching(({ clock, routers }) => {
    for (const seconds of [100, 115, 140])
      clock.after(seconds * 1000, () => degrees.push(routers[2].neighbors.edgeDegree));
  });
  const failures = [
    { router: "r1", atSeconds: 100, forSeconds: 10 },
    { router: "r1", atSeconds: 105, forSeconds: 15 },
  ];
  const workload = { contents: 1, warmup: 0, requests: 200, rate: 1, retries: 10 };
  const { routers, failedRatio, hitRatio } = await one({ topology: path, workload, failures }, watch);
  expect(degrees).toEqual([2, 16, 2]);
  expect([failedRatio, routers[0].inserts, routers[1].hits]).toEqual([0, 2, 1]);
  expect(routers[0].hits! + 1).toBe(hitRatio! * 200);
});

test("idle hellos stay few in a long run, and neighbours stay alive", async () => {
  let [hellos, live] = [0, 0];
  const extension: Extension = {
    prepare: async ({ links, routers }) => ({
      results() {
        hellos = links[0].ends[0].counters.out.control;
        live = routers[1].neighbors.live.length;
        return { answer: 42 };
      },
    }),
  };
  const result = await one(
    { topology: path, workload: { warmup: 0, requests: 2000, rate: 0.001 } },
    { extensions: [extension] },
  );
  expect(hellos).toBeLessThan(30);
  expect([live, result.extra]).toEqual([2, { answer: 42 }]);
  // Reported as the daemons would have sent them: four a second, of a few hundred bytes.
  expect(result.helloBytes! / result.seconds! / 4).toBeGreaterThan(100);
});

test("a scheme's exceptions and a full table are reported, not hidden", async () => {
  const placement = write(
    "broken.mjs",
    `export default { name: "broken", create: () => ({ onData() { throw new Error("oops"); } }) };`,
  );
  const experiment = {
    topology: path,
    workload: { requests: 50, rate: 1000, retries: 0 },
    cache: { placement },
    node: { limits: { pitEntries: 2 } },
  };
  expect((await one(experiment)).warnings.join()).toMatch(/placement threw.*node.limits.pitEntries.*oops/);
});

test("a signal stops a sweep", async () => {
  const stop = new AbortController();
  const options = { jobs: 0, signal: stop.signal, onResult: () => stop.abort(new Error("enough")) };
  await expect(simulate({ topology: path, workload: { requests: 10 }, seed: [1, 2] }, options)).rejects.toThrow(
    "enough",
  );
});
