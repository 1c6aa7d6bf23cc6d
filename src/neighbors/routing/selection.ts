// Path vectors find the routes. The loop-free invariant of Vutukury and Garcia-Luna-Aceves ("A simple approximation to
// minimum-delay routing", SIGCOMM 1999) decides which may be used: a next hop must be nearer to the producer than any
// neighbour can believe this router to be. Distances then fall along every chain of next hops, at every instant.
import type { Face } from "../../forwarder/face.js";
import type { NextHop } from "../../forwarder/fib.js";
import type { Neighbor } from "../../forwarder/neighborhood.js";
import { lengthOf, MAX_COST, type Path } from "./message.js";

/** For one prefix. Beyond the first they serve retransmissions. */
export const MAX_NEXT_HOPS = 3;

export interface Offer {
  neighbor: Neighbor;
  path: Path;
}

export interface Choice {
  /** This router's own way, if it has one. */
  best: Path | undefined;
  /** The shortest way of this router's that a neighbour may still believe in. */
  floor: Path | undefined;
  /** The best first. */
  nextHops: NextHop[];
  /** In a group, the next hop that this router has joined. */
  joined?: Face;
}

/** Negative if `a` is the nearer. A path must be nearer than the same with one more link, and than none. */
export type Order = (a: Path | undefined, b: Path | undefined) => number;

/** By cost, then by length, so that links of cost 0 count too. */
export const byDistance: Order = (a, b) =>
  a && b ? a.cost - b.cost || a.routers.length - b.routers.length : Number(!a) - Number(!b);

/** Of offers that tie, the earlier wins. `ownCost` is that of a producer on this router. */
export function choose(
  id: string,
  ownCost: number | undefined,
  offers: Offer[],
  floorBefore: Path | undefined,
  compare: Order,
): Choice {
  const ways = offers
    .filter(({ path }) => compare(path, floorBefore) < 0)
    .map(({ neighbor, path }) => ({
      face: neighbor.face,
      theirs: path,
      ours: { cost: Math.min(MAX_COST, path.cost + neighbor.cost), routers: id + path.routers },
    }))
    .sort((a, b) => compare(a.ours, b.ours));
  const own = ownCost === undefined ? undefined : { cost: ownCost, routers: id };
  const best = compare(own, ways.at(0)?.ours) <= 0 ? own : ways[0].ours;
  const floor = compare(best, floorBefore) < 0 ? best : floorBefore;
  const nextHops = ways
    .filter(({ theirs }) => compare(theirs, floor) < 0)
    .slice(0, MAX_NEXT_HOPS)
    .map(({ face, ours }) => ({ face, cost: ours.cost, hops: lengthOf(ours) }));
  return { best, floor, nextHops };
}

export function isSamePath(a: Path | undefined, b: Path | undefined): boolean {
  return a?.cost === b?.cost && a?.routers === b?.routers;
}
