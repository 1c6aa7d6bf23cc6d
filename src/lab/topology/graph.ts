import { UndirectedGraph } from "graphology";
import { dijkstra } from "graphology-shortest-path";

import type { Topology, TopologyLink } from "./model.js";

type Shape = Pick<Topology, "routers" | "links">;

/** Nodes are keyed by router index, so that no name can clash with a property of the library's own objects. */
export function graphOf({ routers, links }: Shape): UndirectedGraph<Record<string, number>, TopologyLink> {
  const graph = new UndirectedGraph<Record<string, number>, TopologyLink>();
  for (const index of routers.keys()) graph.addNode(index);
  for (const link of links) graph.addEdge(link.a, link.b, link);
  return graph;
}

/** The routers of each connected component, the largest first. By union-find, which needs no graph in memory. */
export function componentsOf({ routers, links }: Shape): number[][] {
  const parents = routers.map((_, index) => index);
  const rootOf = (router: number): number => {
    let at = router;
    while (parents[at] !== at) at = parents[at] = parents[parents[at]];
    return at;
  };
  for (const { a, b } of links) parents[rootOf(a)] = rootOf(b);
  const members = new Map<number, number[]>();
  for (const router of routers.keys()) {
    if (!members.get(rootOf(router))?.push(router)) members.set(rootOf(router), [router]);
  }
  return [...members.values()].sort((a, b) => b.length - a.length);
}

export function degreesOf({ routers, links }: Shape): number[] {
  const degrees = routers.map(() => 0);
  for (const { a, b } of links) for (const end of [a, b]) degrees[end]++;
  return degrees;
}

/** A router's least-cost way to a producer. `hops` and `delayMs` include the producer's own link. */
export interface Route {
  /** The next router; none at the producer's own. */
  next?: number;
  hops: number;
  cost: number;
  delayMs: number;
}

/** By producer, then by router; undefined where there is no path. */
export type RouteTable = Array<Array<Route | undefined>>;

export function leastCostRoutes(topology: Shape & Pick<Topology, "producers">): RouteTable {
  const graph = graphOf(topology);
  return topology.producers.map(({ router, delayMs }) => {
    const routes = new Array<Route | undefined>(topology.routers.length).fill(undefined);
    routes[router] = { hops: 1, cost: 0, delayMs };
    const paths = Object.values(dijkstra.singleSource(graph, String(router), "cost"));
    for (const path of paths.filter(({ length }) => length > 1).sort((a, b) => a.length - b.length)) {
      const [next, here] = path.slice(-2).map(Number);
      const [link, rest] = [graph.getEdgeAttributes(next, here), routes[next]!];
      routes[here] = { next, hops: rest.hops + 1, cost: rest.cost + link.cost, delayMs: rest.delayMs + link.delayMs };
    }
    return routes;
  });
}
