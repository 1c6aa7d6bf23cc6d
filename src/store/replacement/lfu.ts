import { Heap, type HeapItem } from "../../base/heap.js";
import type { Replacement, StoreEntry } from "../replacement.js";

interface Count extends HeapItem {
  entry: StoreEntry<Count>;
}

/** Evicts the entry used least since it was stored, and the oldest among equals. */
export class Lfu implements Replacement<Count> {
  private readonly counts = new Heap<Count>();
  private inserts = 0;

  onInsert(entry: StoreEntry<Count>): void {
    // The whole part counts uses; the fraction rises with the order of arrival.
    const order = ++this.inserts / (this.inserts + 2 ** 32);
    this.counts.place((entry.note = { entry, priority: order, heapIndex: -1 }));
  }

  onUse({ note }: StoreEntry<Count>): void {
    note.priority++;
    this.counts.place(note);
  }

  onErase({ note }: StoreEntry<Count>): void {
    this.counts.remove(note);
  }

  victim(): StoreEntry<Count> | undefined {
    return this.counts.peek()?.entry;
  }
}
