import type { Replacement, StoreEntry } from "../replacement.js";
import { type Place, Queue } from "./queue.js";

/** Evicts the entry that came first. */
export class Fifo implements Replacement<Place> {
  private readonly queue = new Queue();

  onInsert(entry: StoreEntry<Place>): void {
    this.queue.push(entry);
  }

  onErase(entry: StoreEntry<Place>): void {
    this.queue.remove(entry.note);
  }

  victim(): StoreEntry<Place> | undefined {
    return this.queue.oldest?.entry;
  }
}
