import { LRUCache } from "lru-cache";

import type { DataPacketView } from "../../wire/data.js";
import type { NameKey } from "../../wire/name.js";
import type { Replacement, StoreEntry } from "../replacement.js";
import { type Place, Queue } from "./queue.js";

/** One of ARC's two halves: its entries, and the names that it has evicted, both from least to most recently used. */
class Half {
  readonly held = new Queue();
  readonly ghosts = new LRUCache<NameKey, true>({ maxSize: Number.MAX_SAFE_INTEGER, sizeCalculation: () => 1 });
}

/**
 * ARC, the adaptive replacement cache (Megiddo and Modha, FAST 2003).
 *
 * Entries used once (the paper's T1) are kept apart from those used again (T2), so a scan flushes only the first kind.
 * Each half remembers the names that it evicted (B1 and B2). When such a name comes back, its half was too small, and
 * the target size of the first half (p) moves in that half's favour.
 *
 * The paper's c is the number of entries held, so the policy also suits a store that is limited by bytes, or resized.
 */
export class Arc implements Replacement<Place> {
  private readonly once = new Half();
  private readonly again = new Half();
  private target = 0;
  /** The newcomer for which the target has moved already: a large one may need several victims. */
  private adaptedTo: NameKey | undefined;

  onInsert(entry: StoreEntry<Place>): void {
    const { once, again } = this;
    this.adapt(entry.key);
    this.adaptedTo = undefined;
    (once.ghosts.delete(entry.key) || again.ghosts.delete(entry.key) ? again : once).held.push(entry);
    while (once.ghosts.size > again.held.size) once.ghosts.pop();
    while (once.ghosts.size + again.ghosts.size > this.size) again.ghosts.pop();
  }

  onUse(entry: StoreEntry<Place>): void {
    this.onErase(entry);
    this.again.held.push(entry);
  }

  onErase({ note }: StoreEntry<Place>): void {
    note.queue.remove(note);
  }

  victim(newcomer: DataPacketView | undefined): StoreEntry<Place> | undefined {
    const { once, again } = this;
    if (newcomer) this.adapt(newcomer.key);
    const excess = once.held.size - this.target;
    const isOver = excess > 0 || (excess === 0 && newcomer !== undefined && again.ghosts.has(newcomer.key));
    const half = (isOver && once.held.size > 0) || again.held.size === 0 ? once : again;
    const entry = half.held.oldest?.entry;
    if (entry) half.ghosts.set(entry.key, true);
    return entry;
  }

  private get size(): number {
    return this.once.held.size + this.again.held.size;
  }

  private adapt(key: NameKey): void {
    if (key === this.adaptedTo) return;
    this.adaptedTo = key;
    const [b1, b2] = [this.once.ghosts, this.again.ghosts];
    if (b1.has(key)) this.target = Math.min(this.size, this.target + Math.max(1, b2.size / b1.size));
    else if (b2.has(key)) this.target = Math.max(0, this.target - Math.max(1, b1.size / b2.size));
  }
}
