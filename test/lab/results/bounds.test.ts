import fc from "fast-check";
import { expect, test } from "vitest";

import { HitRatioBound } from "../../../src/lab/results/bounds/hit-ratio.js";
import { leastDelay } from "../../../src/lab/results/bounds/placement.js";
import { BUILT_IN } from "../../../src/schemes/registry.js";
import { simulate } from "../../../src/simulate.js";

const seeded = { seed: 15, numRuns: 200 };
const run = (experiment: object) => simulate(experiment, { jobs: 0 });
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** Every way to keep some of each content's segments, within a capacity. */
function* choices(sizes: number[], room: number): Generator<number[]> {
  if (sizes.length === 0) return yield [];
  for (let kept = 0; kept <= Math.min(sizes[0], room); kept++)
    for (const rest of choices(sizes.slice(1), room - kept)) yield [kept, ...rest];
}

/** Tries every decision after every request. */
function mostHits(requests: number[], sizes: number[], capacity: number, warmup: number) {
  let states = new Map([[sizes.map(() => 0).join(), 0]]);
  for (const [n, content] of requests.entries()) {
    const next = new Map<string, number>();
    for (const [state, before] of states) {
      const held = state.split(",").map(Number);
      const hits = before + (n < warmup ? 0 : held[content] / sizes[content]);
      for (const kept of choices(held.with(content, sizes[content]), capacity))
        next.set(kept.join(), Math.max(hits, next.get(kept.join()) ?? 0));
    }
    states = next;
  }
  return Math.max(...states.values()) / (requests.length - warmup);
}

function bound(requests: number[], sizes: number[], capacity: number, warmup = 0, roundTripMs = 0) {
  const pooled = new HitRatioBound({ capacity, roundTripMs, window: 16, sizes });
  requests.forEach((content, n) => pooled.add(`${content}`, sizes[content], n, n >= warmup));
  return pooled.value()!;
}

const requests = fc.array(fc.nat(3), { minLength: 5, maxLength: 14 });

test("with contents of one size, the hit bound is the most that any sequence of decisions attains", () => {
  fc.assert(
    fc.property(requests, fc.integer({ min: 1, max: 2 }), fc.nat(4), fc.nat(4), (asked, size, capacity, warmup) => {
      const sizes = [size, size, size, size];
      expect(bound(asked, sizes, capacity, warmup)).toBeCloseTo(mostHits(asked, sizes, capacity, warmup), 9);
    }),
    seeded,
  );
});

test("with contents of several sizes, no sequence of decisions passes the hit bound", () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(requests, sizes, fc.nat(4), (asked, of, capacity) => {
      expect(bound(asked, of, capacity) + 1e-9).toBeGreaterThanOrEqual(mostHits(asked, of, capacity, 0));
    }),
    seeded,
  );
});

test("a long loop over more contents than fit hits as many as fit, on each turn but the first", () => {
  const loop = Array.from({ length: 5000 }, (_, n) => n % 50);
  expect(bound(loop, Array(50).fill(1), 20)).toBeCloseTo((20 * 99) / 5000, 9);
});

test("a packet on its way needs no slot", () => {
  expect(bound([0, 1, 0, 1], [1, 1], 1)).toBe(0.25);
  expect(bound([0, 1, 0, 1], [1, 1], 1, 0, 1.5)).toBe(0.5);
});

test("the delay bound is never above the best placement, and seldom far below it", () => {
  const three = (least: number, most: number) =>
    fc.array(fc.integer({ min: least, max: most }), { minLength: 3, maxLength: 3 }).map((of) => Float64Array.from(of));
  const kinds = fc.array(fc.record({ shares: three(0, 20), producerMs: three(10, 60) }), {
    minLength: 3,
    maxLength: 4,
  });
  const stores = fc.array(fc.record({ capacity: fc.nat(2), delayMs: three(1, 30) }), { minLength: 1, maxLength: 3 });
  const ratios: number[] = [];
  fc.assert(
    fc.property(kinds, stores, (packets, places) => {
      const best = (at: number, nearest: Float64Array[]): number => {
        if (at === places.length)
          return sum(nearest.flatMap((ms, k) => [...ms].map((d, c) => d * packets[k].shares[c])));
        const { capacity, delayMs } = places[at];
        const after = (kept: number[]) =>
          nearest.map((ms, k) => ms.map((d, c) => (kept[k] ? Math.min(d, delayMs[c]) : d)));
        return Math.min(
          ...[...choices(Array(packets.length).fill(1), capacity)].map((kept) => best(at + 1, after(kept))),
        );
      };
      const optimum = best(
        0,
        packets.map(({ producerMs }) => producerMs),
      );
      const lower = leastDelay(
        packets.map((kind) => ({ ...kind, count: 1 })),
        places,
        80,
      );
      expect(lower).toBeLessThanOrEqual(optimum + 1e-6);
      ratios.push(lower / optimum);
    }),
    seeded,
  );
  expect(sum(ratios) / ratios.length).toBeGreaterThan(0.99);
});

test("on one router, the latency bound is just below that of keeping the most popular contents", async () => {
  const [result] = await run({
    topology: { routers: ["a"], consumerDelayMs: 1, producerDelayMs: 20 },
    workload: { contents: 50, alpha: 1, rate: 0.1, warmup: 0, requests: 5000 },
    cache: { capacity: 10 },
  });
  const harmonic = (n: number) => sum(Array.from({ length: n }, (_, k) => 1 / (k + 1)));
  const optimum = 2 + 40 * (1 - harmonic(10) / harmonic(50));
  expect(result.boundLatencyMs).toBeLessThan(optimum);
  expect(result.boundLatencyMs).toBeGreaterThan(0.93 * optimum);
});

test("no scheme passes a bound, under light or heavy demand; demand that shifts has none on latency", async () => {
  const common = { contents: 60, alpha: 1, warmup: 200, requests: 300, size: 10 };
  const results = await run({
    topology: { generator: "tree", depth: 3, delayMs: 2, producerDelayMs: 30 },
    workload: [
      { ...common, name: "light", rate: 40 },
      { ...common, name: "heavy", rate: 3000 },
      { ...common, name: "shifting", rate: 200, lifetimeSeconds: 1 },
    ],
    cache: { capacity: 3, placement: BUILT_IN.placement.map(({ name }) => name).filter((name) => name !== "nccm") },
  });
  for (const { scheme, parameters, hitRatio, boundHitRatio, meanLatencyMs, boundLatencyMs } of results) {
    expect(hitRatio, scheme).toBeLessThanOrEqual(boundHitRatio!);
    if (parameters.workload === "light") expect(boundHitRatio).toBeLessThan(0.85);
    if (parameters.workload === "shifting") expect(boundLatencyMs).toBeNull();
    else expect(meanLatencyMs, scheme).toBeGreaterThanOrEqual(boundLatencyMs!);
  }
});
