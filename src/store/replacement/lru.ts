import { LRUCache } from "lru-cache";

import type { Replacement, StoreEntry } from "../replacement.js";

interface Ticket {
  entry: StoreEntry<Ticket> | undefined;
}

/** Evicts the least recently used. */
export class Lru implements Replacement<Ticket> {
  // The store sets the bound. Giving it as `max` would allocate for a full store at the start.
  private readonly order = new LRUCache<Ticket, Ticket>({ maxSize: Number.MAX_SAFE_INTEGER, sizeCalculation: () => 1 });
  /** The last entry to leave hands its ticket to the next to come, so that a full store only ever reorders them. */
  private spare: Ticket | undefined = undefined;

  onInsert(entry: StoreEntry<Ticket>): void {
    const ticket = (entry.note = this.spare ?? { entry });
    ticket.entry = entry;
    if (this.spare) this.order.get(ticket);
    else this.order.set(ticket, ticket);
    this.spare = undefined;
  }

  onUse(entry: StoreEntry<Ticket>): void {
    this.order.get(entry.note);
  }

  onErase(entry: StoreEntry<Ticket>): void {
    if (this.spare) this.order.delete(this.spare);
    this.spare = entry.note;
    this.spare.entry = undefined;
  }

  victim(): StoreEntry<Ticket> | undefined {
    for (const { entry } of this.order.rkeys()) if (entry) return entry;
    return undefined;
  }
}
