import { Heap } from "../../base/heap.js";
import type { Card } from "./map-messages.js";

/** The quickest way to another router. */
export interface Way {
  readonly card: Card;
  /** The RouterId of the neighbour that it begins with. */
  readonly via: string;
  readonly delayMs: number;
  /** The fewest links to that router, by any way. */
  readonly hops: number;
}

/** Added for each link, so that links with no delay still bring a packet nearer. */
const LINK_MS = 0.001;

/** From `own` to each router within `radius` links, the nearest first. A link counts if both its ends list it. */
export function findWays(own: Card, cards: ReadonlyMap<string, Card>, radius: number): Map<string, Way> {
  function* linksOf(card: Card): Generator<[Card, number]> {
    for (const [id, delayMs] of card.links) {
      const far = cards.get(id);
      const back = far?.links.get(card.id);
      if (back !== undefined) yield [far!, (delayMs + back) / 2 + LINK_MS];
    }
  }

  // Breadth first, for who is within the radius. A Map's loop also visits what is added meanwhile.
  const nodes = new Map([[own, { card: own, via: "", hops: 0, priority: 0, heapIndex: -1 }]]);
  for (const { card, hops } of nodes.values()) {
    if (hops === radius) break;
    for (const [far] of linksOf(card)) {
      if (!nodes.has(far)) nodes.set(far, { card: far, via: "", hops: hops + 1, priority: Infinity, heapIndex: -1 });
    }
  }

  // Dijkstra's algorithm among those. A node's priority is its delay.
  const ways = new Map<string, Way>();
  const frontier = new Heap<NonNullable<ReturnType<typeof nodes.get>>>();
  for (let node = nodes.get(own); node; node = frontier.peek()) {
    frontier.remove(node);
    const { card, via, hops, priority } = node;
    if (card !== own) ways.set(card.id, { card, via, hops, delayMs: priority });
    for (const [far, delayMs] of linksOf(card)) {
      const next = nodes.get(far);
      if (!next || next.priority <= priority + delayMs) continue;
      next.priority = priority + delayMs;
      next.via = via || far.id;
      frontier.place(next);
    }
  }
  return ways;
}
