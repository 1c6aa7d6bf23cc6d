import { Heap } from "../../../base/heap.js";

/** One direction of a link: the way that chunks travel. */
export interface Arc {
  from: number;
  to: number;
  cost: number;
}

interface Tree {
  distance: number[];
  /** The router before each, on its cheapest path from the root. */
  parent: number[];
}

export class Graph {
  private readonly leaving: Arc[][];
  private readonly trees: Tree[] = [];
  private undominated?: Arc[];

  constructor(size: number, arcs: readonly Arc[]) {
    this.leaving = Array.from({ length: size }, () => []);
    for (const arc of arcs) this.leaving[arc.from].push(arc);
  }

  /** From the nearest of `sources`. */
  distance(sources: readonly number[], to: number): number {
    return sources.reduce((least, source) => Math.min(least, this.treeFrom(source).distance[to]), Infinity);
  }

  /** The neighbour of `router` that leads to the nearest of `sources`; -1 at a source, or with no path. */
  towards(sources: readonly number[], router: number): number {
    if (sources.includes(router)) return -1;
    const least = this.distance(sources, router);
    return this.treeFrom(sources.find((source) => this.distance([source], router) === least)!).parent[router];
  }

  /**
   * The arcs that an optimal plan for a content may need. If the head of an arc is cheaper to reach by another path
   * from its tail, or straight from a server, all that crosses the arc could go that way for less. On dense graphs
   * this leaves out most arcs.
   */
  arcsFor(servers: readonly number[]): Arc[] {
    this.undominated ??= this.leaving.flat().filter(({ from, to, cost }) => cost <= this.distance([from], to));
    return this.undominated.filter(({ to, cost }) => {
      const direct = this.distance(servers, to);
      return cost <= direct && direct < Infinity && !servers.includes(to);
    });
  }

  /** Dijkstra's algorithm. */
  private treeFrom(root: number): Tree {
    if (this.trees[root]) return this.trees[root];
    const nodes = this.leaving.map((arcs, index) => ({ index, arcs, parent: -1, priority: Infinity, heapIndex: -1 }));
    const frontier = new Heap<(typeof nodes)[number]>();
    nodes[root].priority = 0;
    frontier.place(nodes[root]);
    for (let node; (node = frontier.peek());) {
      frontier.remove(node);
      for (const { to, cost } of node.arcs) {
        if (node.priority + cost >= nodes[to].priority) continue;
        frontier.place(Object.assign(nodes[to], { priority: node.priority + cost, parent: node.index }));
      }
    }
    const tree = { distance: nodes.map(({ priority }) => priority), parent: nodes.map(({ parent }) => parent) };
    return (this.trees[root] = tree);
  }
}
