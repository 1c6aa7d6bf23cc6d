import { LRUCache } from "lru-cache";

import type { Replacement, StoreEntry } from "../replacement.js";

/** Evicts the least recently used. */
export class Lru implements Replacement {
  // The store sets the bound. Giving it as `max` would allocate for a full store at the start.
  private readonly order = new LRUCache<StoreEntry, StoreEntry>({
    maxSize: Number.MAX_SAFE_INTEGER,
    sizeCalculation: () => 1,
  });

  onInsert(entry: StoreEntry): void {
    this.order.set(entry, entry);
  }

  onUse(entry: StoreEntry): void {
    this.order.get(entry);
  }

  onErase(entry: StoreEntry): void {
    this.order.delete(entry);
  }

  victim(): StoreEntry | undefined {
    return this.order.pop();
  }
}
