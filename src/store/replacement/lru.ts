import { LRUCache } from "lru-cache";

import type { Replacement, StoreEntry } from "../replacement.js";

interface Ticket {
  entry: StoreEntry<Ticket> | undefined;
  /** Whether it is in `oldest`, and has not moved since. */
  isListed: boolean;
}

/** Asking lru-cache for its oldest costs far more than each further one, so they are fetched several at a time. */
const LISTED = 16;

/** Evicts the least recently used. */
export class Lru implements Replacement<Ticket> {
  // The store sets the bound. Giving it as `max` would allocate for a full store at the start.
  private readonly order = new LRUCache<Ticket, Ticket>({ maxSize: Number.MAX_SAFE_INTEGER, sizeCalculation: () => 1 });
  /** The last entry to leave hands its ticket to the next to come, so that a full store only ever reorders them. */
  private spare: Ticket | undefined = undefined;
  /** The oldest last. */
  private readonly oldest: Ticket[] = [];

  onInsert(entry: StoreEntry<Ticket>): void {
    const ticket = (entry.note = this.spare ?? { entry, isListed: false });
    ticket.entry = entry;
    if (this.spare) this.order.get(ticket);
    else this.order.set(ticket, ticket);
    this.spare = undefined;
  }

  onUse(entry: StoreEntry<Ticket>): void {
    entry.note.isListed = false;
    this.order.get(entry.note);
  }

  onErase(entry: StoreEntry<Ticket>): void {
    if (this.spare) this.order.delete(this.spare);
    this.spare = entry.note;
    this.spare.entry = undefined;
    this.spare.isListed = false;
  }

  victim(): StoreEntry<Ticket> | undefined {
    const { oldest } = this;
    while (oldest.length > 0 && !oldest[oldest.length - 1].isListed) oldest.pop();
    if (oldest.length === 0) {
      for (const ticket of this.order.rkeys()) {
        ticket.isListed = ticket !== this.spare;
        if (ticket.isListed && oldest.push(ticket) === LISTED) break;
      }
      oldest.reverse();
    }
    return oldest.at(-1)?.entry;
  }
}
