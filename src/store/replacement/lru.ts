import type { Replacement, StoreEntry } from "../replacement.js";

/** An entry's place in the ring. A library's cache would search a hash table for it on every packet. */
class Ticket {
  entry: StoreEntry<Ticket> | undefined = undefined;
  older: Ticket = this;
  newer: Ticket = this;

  leave(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
  }

  standBefore(newer: Ticket): void {
    this.older = newer.older;
    this.newer = newer;
    this.older.newer = newer.older = this;
  }
}

/** Evicts the least recently used. */
export class Lru implements Replacement<Ticket> {
  /** Has no entry, and closes the ring: the most recently used stands before it, and the least after it. */
  private readonly end = new Ticket();
  /** The last entry to leave hands its ticket to the next to come, so that a full store only ever reorders them. */
  private spare: Ticket | undefined = undefined;

  onInsert(entry: StoreEntry<Ticket>): void {
    const ticket = (entry.note = this.spare ?? new Ticket());
    this.spare = undefined;
    ticket.entry = entry;
    ticket.standBefore(this.end);
  }

  onUse({ note: ticket }: StoreEntry<Ticket>): void {
    ticket.leave();
    ticket.standBefore(this.end);
  }

  onErase({ note: ticket }: StoreEntry<Ticket>): void {
    ticket.leave();
    ticket.entry = undefined;
    this.spare = ticket;
  }

  victim(): StoreEntry<Ticket> | undefined {
    return this.end.newer.entry;
  }
}
