import centrality from "graphology-metrics/centrality/index.js";

import { sum } from "../../base/lists.js";
import { graphOf } from "./graph.js";
import type { Topology } from "./model.js";

export const ALLOCATIONS = ["uniform", "degree", "betweenness", "edge"] as const;
export type Allocation = (typeof ALLOCATIONS)[number];

/** Betweenness takes seconds on a large network, and the runs of a sweep share their topology. */
const knownBetweenness = new WeakMap<Topology, number[]>();

/** Each router's claim to cache capacity. As in Icarus, consumers and producers count as nodes, and links as one hop. */
export function weightsOf(topology: Topology, allocation: Allocation): number[] {
  const { routers, consumers, producers } = topology;
  if (allocation === "uniform") return routers.map(() => 1);
  if (allocation === "edge") {
    const edges = new Set(consumers.map(({ router }) => router));
    return routers.map((_, router) => Number(edges.has(router)));
  }
  if (allocation === "betweenness" && knownBetweenness.has(topology)) return knownBetweenness.get(topology)!;

  const graph = graphOf(topology);
  for (const [n, { router }] of [...consumers, ...producers].entries()) graph.mergeEdge(routers.length + n, router);
  if (allocation === "degree") return routers.map((_, router) => graph.degree(router));
  const byNode = centrality.betweenness(graph, { getEdgeWeight: null, normalized: false });
  const weights = routers.map((_, router) => byNode[router]);
  knownBetweenness.set(topology, weights);
  return weights;
}

/** Whole shares in proportion to `weights`, which add up to `total`: what rounding down leaves goes to those who lost most. */
export function shareOut(total: number, weights: readonly number[]): number[] {
  const whole = sum(weights);
  const exact = weights.map((weight) => (total * weight) / whole);
  const shares = exact.map(Math.floor);
  const byLoss = [...shares.keys()].sort((a, b) => exact[b] - shares[b] - (exact[a] - shares[a]));
  for (const index of byLoss.slice(0, total - sum(shares))) shares[index]++;
  return shares;
}
