import type { SchemeContext } from "../../forwarder/scheme.js";
import { GONE, readItems, type Summary } from "./summary.js";

/** What one other router is thought to hold: for each hash of a name, until when it is fresh. */
class Shelf {
  serial = 0;
  round = 0;
  /** Told in its present round, and in the one before. What neither has told is forgotten. */
  current = new Map<number, number>();
  previous = new Map<number, number>();

  get size(): number {
    return this.current.size + this.previous.size;
  }
}

/** What the routers within the radius have said that they hold. */
export class Directory {
  /** Names, on all shelves together. */
  size = 0;
  private readonly shelves = new Map<string, Shelf>();

  constructor(
    private readonly context: SchemeContext,
    private readonly maxNames: number,
  ) {}

  /** False if it has come before, by another way. It left its origin about `ageMs` ago. */
  take({ origin, serial, round, items }: Summary, ageMs: number): boolean {
    const shelf = this.shelves.get(origin) ?? new Shelf();
    if (serial <= shelf.serial) return false;
    this.shelves.set(origin, shelf);
    shelf.serial = serial;
    if (round !== shelf.round) {
      this.size -= shelf.previous.size;
      Object.assign(shelf, { round, previous: shelf.current, current: new Map() });
    }
    const sentAt = this.context.clock.now() - ageMs;
    readItems(items, (hash, freshFor) => {
      this.forget(origin, hash);
      if (freshFor === GONE) return;
      if (this.size >= this.maxNames) return this.context.limitHit("replicaNames");
      shelf.current.set(hash, freshFor > 0 ? sentAt + freshFor : 0);
      this.size++;
    });
    return true;
  }

  /** Undefined if the router is not thought to hold the name. */
  freshUntil(router: string, hash: number): number | undefined {
    const shelf = this.shelves.get(router);
    return shelf?.current.get(hash) ?? shelf?.previous.get(hash);
  }

  forget(router: string, hash: number): void {
    const shelf = this.shelves.get(router);
    if (shelf?.current.delete(hash) || shelf?.previous.delete(hash)) this.size--;
  }

  keepOnly(routers: { has(id: string): boolean }): void {
    for (const [router, shelf] of this.shelves) {
      if (!routers.has(router) && this.shelves.delete(router)) this.size -= shelf.size;
    }
  }
}
