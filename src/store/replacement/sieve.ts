import type { Replacement, StoreEntry } from "../replacement.js";
import { type Place, Queue } from "./queue.js";

/** SIEVE (Zhang et al., NSDI 2024): a hand moves from old to new, and evicts what was not used since it last passed. */
export class Sieve implements Replacement<Place> {
  private readonly queue = new Queue();
  private hand: Place | undefined;

  onInsert(entry: StoreEntry<Place>): void {
    this.queue.push(entry);
  }

  onUse(entry: StoreEntry<Place>): void {
    entry.note.uses = 1;
  }

  onErase({ note }: StoreEntry<Place>): void {
    if (this.hand === note) this.hand = note.newer;
    this.queue.remove(note);
  }

  victim(): StoreEntry<Place> | undefined {
    for (this.hand ??= this.queue.oldest; this.hand?.uses; this.hand = this.hand.newer ?? this.queue.oldest) {
      this.hand.uses = 0;
    }
    return this.hand?.entry;
  }
}
