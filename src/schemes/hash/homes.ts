import { hashOf, type NameKey } from "../../wire/name.js";
import type { Card } from "../kit/map-messages.js";

/**
 * Consistent hashing by highest random weight: each router draws a lot for a name, and the least wins. A draw is
 * exponential with the router's capacity for its rate, so that it wins its capacity's share of the names. When a router
 * comes or goes, only the names that it wins change their home.
 */
export class Homes {
  private readonly stores: Array<{ id: string; seed: number; capacity: number }>;

  constructor(cards: readonly Card[]) {
    const stores = cards.filter(({ capacity }) => capacity > 0);
    const namesakes = new Map<number, number>();
    for (const { nameHash } of stores) namesakes.set(nameHash, (namesakes.get(nameHash) ?? 0) + 1);
    // By name, so that a router has the same share after a restart. Routers on one host may all have the host's name.
    this.stores = stores.map(({ id, nameHash, capacity }) => ({
      id,
      capacity,
      seed: namesakes.get(nameHash) === 1 ? nameHash : hashOf(id),
    }));
  }

  get size(): number {
    return this.stores.length;
  }

  /** A RouterId; undefined if no router has a store. */
  of(key: NameKey): string | undefined {
    const hash = hashOf(key);
    let home: string | undefined;
    let least = Infinity;
    for (const { id, seed, capacity } of this.stores) {
      const lot = -Math.log(uniform(hash ^ seed)) / capacity;
      if (lot >= least) continue;
      least = lot;
      home = id;
    }
    return home;
  }
}

/** Mixes 32 bits into a number between 0 and 1. */
function uniform(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
}
