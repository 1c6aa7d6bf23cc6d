import { LRUCache } from "lru-cache";

import type { NameKey } from "../../wire/name.js";
import type { Replacement, StoreEntry } from "../replacement.js";
import { type Place, Queue } from "./queue.js";

const SMALL_SHARE = 0.1;
const MAX_USES = 3;

/**
 * S3-FIFO (Yang et al., SOSP 2023). A newcomer is on trial in a small queue. It moves to the main queue if it is used
 * twice there, or if it comes back while its name is still among the ghosts of those that failed.
 */
export class S3Fifo implements Replacement<Place> {
  private readonly small = new Queue();
  private readonly main = new Queue();
  /** Never read with `get`, so first in, first out. As many as the main queue is meant to hold. */
  private readonly ghosts = new LRUCache<NameKey, true>({ maxSize: Number.MAX_SAFE_INTEGER, sizeCalculation: () => 1 });

  onInsert(entry: StoreEntry<Place>): void {
    (this.ghosts.delete(entry.key) ? this.main : this.small).push(entry);
    while (this.ghosts.size > (1 - SMALL_SHARE) * this.size) this.ghosts.pop();
  }

  onUse({ note }: StoreEntry<Place>): void {
    note.uses = Math.min(note.uses + 1, MAX_USES);
  }

  onErase({ note }: StoreEntry<Place>): void {
    note.queue.remove(note);
  }

  victim(): StoreEntry<Place> | undefined {
    if (this.small.size >= SMALL_SHARE * this.size) {
      for (let place; (place = this.small.oldest); this.requeue(place, 0)) {
        if (place.uses > 1) continue;
        this.ghosts.set(place.entry.key, true);
        return place.entry;
      }
    }
    for (let place; (place = this.main.oldest)?.uses;) this.requeue(place, place.uses - 1);
    return this.main.oldest?.entry;
  }

  private get size(): number {
    return this.small.size + this.main.size;
  }

  private requeue(place: Place, uses: number): void {
    place.queue.remove(place);
    this.main.push(place.entry).uses = uses;
  }
}
