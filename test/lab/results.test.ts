import { expect, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import { offlineGreedy } from "../../src/lab/results/greedy.js";
import { estimate, studentT975 } from "../../src/lab/results/statistics.js";
import { leastCostRoutes } from "../../src/lab/topology/graph.js";
import { Latencies } from "../../src/lab/workload/counts.js";

test("confidence intervals use Student's t", () => {
  expect(estimate([1, 2, 3, null])).toEqual({ mean: 2, ci95: expect.closeTo(4.3027 / Math.sqrt(3), 6) });
  expect([estimate([5]), estimate([null])]).toEqual([{ mean: 5, ci95: null }, null]);
  expect([11, 30, 1000].map(studentT975)).toEqual([2.201, 2.0423, 1.9623].map((t) => expect.closeTo(t, 3)));
});

test("percentiles are within 0.5% of the exact ones", () => {
  const random = seededRandom(1);
  const samples = Array.from({ length: 10_000 }, () => Math.exp(12 * random() - 3)).sort((a, b) => a - b);
  const latencies = new Latencies();
  for (const ms of samples) latencies.add(ms);
  for (const percent of [50, 95, 99])
    expect(latencies.percentile(percent)! / samples[percent * 100 - 1]).toBeCloseTo(1, 2);
});

test.each([1, 2, 3])("the offline greedy placement equals a plain search over every copy, seed %d", async (seed) => {
  const topologyFile = {
    generator: "waxman",
    nodes: 7,
    seed,
    consumers: [{ at: "r1", weight: 1.3 }, "r2", { at: "r3", weight: 2.1 }],
    producers: ["r6", "r7"],
  };
  const classes = [
    { name: "a", alpha: 1.2, consumers: ["r1", "r2"] },
    { name: "b", alpha: 0.5, share: 2 },
  ];
  const [{ topology, workload }] = (
    await loadExperiment({ topology: topologyFile, workload: { prefix: "/p", contents: 12, classes } })
  ).runs;
  const routes = leastCostRoutes(topology);
  const capacities = [2, 1, 0, 3, 2, 1, 2];

  const stores = capacities.map(() => new Set<number>());
  const evaluate = () => {
    const total = { hitRatio: 0, meanLatencyMs: 0 };
    for (const { share, alpha, consumers } of workload.classes) {
      const zipf = Array.from({ length: 12 }, (_, k) => (k + 1) ** -alpha);
      const scale =
        share / zipf.reduce((a, b) => a + b) / consumers.reduce((sum, n) => sum + topology.consumers[n].weight, 0);
      for (const { router, weight, delayMs } of consumers.map((n) => topology.consumers[n])) {
        for (const [k, popularity] of zipf.entries()) {
          let holder: number | undefined = router;
          while (holder !== undefined && !stores[holder].has(k)) holder = routes[k % 2][holder]!.next;
          const oneWayMs =
            delayMs + routes[k % 2][router]!.delayMs - (holder === undefined ? 0 : routes[k % 2][holder]!.delayMs);
          total.meanLatencyMs += scale * weight * popularity * 2 * oneWayMs;
          if (holder !== undefined) total.hitRatio += scale * weight * popularity;
        }
      }
    }
    return total;
  };
  for (;;) {
    let best = { latency: evaluate().meanLatencyMs, router: -1, k: 0 };
    for (const [router, store] of stores.entries()) {
      for (let k = 0; k < 12; k++) {
        if (store.has(k) || store.size === capacities[router]) continue;
        store.add(k);
        const latency = evaluate().meanLatencyMs;
        if (latency < best.latency) best = { latency, router, k };
        store.delete(k);
      }
    }
    if (best.router < 0) break;
    stores[best.router].add(best.k);
  }
  const { hitRatio, meanLatencyMs } = evaluate();
  expect(offlineGreedy(topology, workload, routes, capacities)).toEqual({
    hitRatio: expect.closeTo(hitRatio, 6),
    meanLatencyMs: expect.closeTo(meanLatencyMs, 6),
  });
});
