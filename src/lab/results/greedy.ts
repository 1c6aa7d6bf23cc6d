import { Heap, type HeapItem } from "../../base/heap.js";
import { sum } from "../../base/lists.js";
import type { RouteTable } from "../topology/graph.js";
import type { Topology } from "../topology/model.js";
import type { Workload } from "../workload/model.js";
import { zipfWeight } from "../workload/sampling.js";

/** Visits to a router, after which the reference is given up: about ten seconds. */
const MAX_WORK = 1e9;

export interface Reference {
  hitRatio: number;
  meanLatencyMs: number | null;
}

/** The routers between the consumers and one producer, each after the router that it forwards to. */
interface Tree {
  routers: number[];
  /** A position in `routers`; -1 for the producer's own router. */
  parent: Int32Array;
  /** One way, to the producer. */
  delayMs: Float64Array;
}

/** The contents of one catalog on one producer. Ranks `producer`, `producer + producers`, ... from 0. */
interface Group {
  tree: Tree;
  segments: number;
  contents: number;
  /** For each class: the share of all requests that each router of the tree sends, over the sum of Zipf weights. */
  demands: Array<{ alpha: number; atRouter: Float64Array }>;
}

/** One Data packet, and the best place for its next copy. */
interface Item extends HeapItem {
  group: Group;
  rank: number;
  segment: number;
  /** Positions in the tree. */
  copies: number[];
  best: number;
  /** The share of requests that the next copy takes from the producer. */
  newHits: number;
}

/**
 * What a placement attains that knows every popularity and never changes: again and again, add the one copy that saves
 * the most delay. Requests follow the least-cost routes. Greedy is not optimal, so this is a reference and not a bound.
 * The demand must be steady. Undefined where the problem is too large.
 */
export function offlineGreedy(
  topology: Topology,
  workload: Workload,
  routes: RouteTable,
  capacities: readonly number[],
): Reference | undefined {
  const { groups, noCacheMs } = demandOf(topology, workload, routes);
  const producers = topology.producers.length;
  const room = [...capacities];
  const queue = new Heap<Item>();
  const flow = new Float64Array(topology.routers.length);
  const upstreamMs = new Float64Array(topology.routers.length);
  const fromProducer = new Uint8Array(topology.routers.length);
  const holds = new Uint8Array(topology.routers.length);
  let work = 0;

  const reconsider = (item: Item): void => {
    const { tree, demands, segments } = item.group;
    const { routers, parent, delayMs } = tree;
    work += 50 + routers.length * demands.length;
    flow.fill(0, 0, routers.length);
    for (const { alpha, atRouter } of demands) {
      const weight = zipfWeight(item.rank, alpha) / segments;
      for (let at = 0; at < routers.length; at++) flow[at] += weight * atRouter[at];
    }
    for (const at of item.copies) holds[at] = 1;
    for (let at = routers.length - 1; at > 0; at--) if (!holds[at]) flow[parent[at]] += flow[at];
    let mostSaved = 0;
    for (let at = 0; at < routers.length; at++) {
      upstreamMs[at] = holds[at] ? delayMs[at] : at === 0 ? 0 : upstreamMs[parent[at]];
      fromProducer[at] = holds[at] ? 0 : at === 0 ? 1 : fromProducer[parent[at]];
      // Over links of no delay a copy saves no time, but it is still worth its hits.
      const saved = flow[at] * (delayMs[at] - upstreamMs[at] + fromProducer[at] * 1e-9);
      if (saved <= mostSaved || room[routers[at]] === 0) continue;
      mostSaved = saved;
      item.best = at;
      item.newHits = fromProducer[at] * flow[at];
    }
    for (const at of item.copies) holds[at] = 0;
    item.priority = -mostSaved;
    if (mostSaved > 0) queue.place(item);
    else queue.remove(item);
  };
  const admit = (group: Group, rank: number, segment: number): void => {
    if (segment === group.segments) [rank, segment] = [rank + producers, 0];
    if (rank >= group.contents) return;
    reconsider({ group, rank, segment, copies: [], best: 0, newHits: 0, priority: 0, heapIndex: -1 });
  };

  for (const [n, group] of groups.entries()) admit(group, n % producers, 0);
  let [hitRatio, savedMs] = [0, 0];
  for (let item; (item = queue.peek()); reconsider(item)) {
    if (work > MAX_WORK) return undefined;
    const router = item.group.tree.routers[item.best];
    if (room[router] === 0) continue;
    room[router]--;
    hitRatio += item.newHits;
    savedMs -= item.priority;
    // An item's first copy saves at least as much as that of any less popular one, which can therefore wait until now.
    if (item.copies.push(item.best) === 1) admit(item.group, item.rank, item.segment + 1);
  }
  // The latency of a request for several segments depends on the window, which this model lacks.
  const isWhole = workload.catalogs.every(({ segments }) => segments === 1);
  return { hitRatio, meanLatencyMs: isWhole ? Math.max(0, 2 * (noCacheMs - savedMs)) : null };
}

function demandOf(topology: Topology, workload: Workload, routes: RouteTable): { groups: Group[]; noCacheMs: number } {
  const trees = routes.map((toProducer) => treeOf(topology, toProducer));
  const groups = workload.catalogs.flatMap(({ segments, contents }) =>
    trees.map((tree): Group => ({ tree, segments, contents, demands: [] })),
  );
  let noCacheMs = 0;
  for (const { catalog, share, alpha, consumers } of workload.classes) {
    const weights = trees.map(() => 0);
    const { contents } = workload.catalogs[catalog];
    for (let rank = 0; rank < contents; rank++) weights[rank % trees.length] += zipfWeight(rank, alpha);
    const scale = share / sum(weights) / sum(consumers.map((n) => topology.consumers[n].weight));
    for (const [producer, tree] of trees.entries()) {
      const positions = new Map(tree.routers.map((router, at) => [router, at]));
      const atRouter = new Float64Array(tree.routers.length);
      for (const { router, weight, delayMs } of consumers.map((n) => topology.consumers[n])) {
        const at = positions.get(router)!;
        atRouter[at] += weight * scale;
        noCacheMs += weight * scale * weights[producer] * (delayMs + tree.delayMs[at]);
      }
      groups[catalog * trees.length + producer].demands.push({ alpha, atRouter });
    }
  }
  return { groups, noCacheMs };
}

function treeOf({ consumers }: Topology, routes: RouteTable[number]): Tree {
  const onPath = new Set<number>();
  for (const { router } of consumers) {
    for (let at: number | undefined = router; at !== undefined && !onPath.has(at); at = routes[at]!.next)
      onPath.add(at);
  }
  const routers = [...onPath].sort((a, b) => routes[a]!.hops - routes[b]!.hops);
  const positions = new Map<number | undefined, number>(routers.map((router, at) => [router, at]));
  return {
    routers,
    parent: Int32Array.from(routers, (router) => positions.get(routes[router]!.next) ?? -1),
    delayMs: Float64Array.from(routers, (router) => routes[router]!.delayMs),
  };
}
