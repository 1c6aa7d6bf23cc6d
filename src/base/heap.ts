/** What a Heap holds. An item is in one heap at most. */
export interface Placed {
  /** The heap's own; start it at -1. */
  heapIndex: number;
}

/** An item whose priority has no better name. */
export interface HeapItem extends Placed {
  /** The heap learns of a change only from `Heap.place`. */
  priority: number;
}

/** A binary min-heap whose items know their place, so that any of them moves or leaves in O(log n). */
export class Heap<T extends Placed> {
  private readonly items: T[] = [];
  /** Of the item at the same index. */
  private readonly priorities: number[] = [];

  get size(): number {
    return this.items.length;
  }

  /** The item of least priority. */
  peek(): T | undefined {
    return this.items.length > 0 ? this.items[0] : undefined;
  }

  /** Adds `item`, or moves it to where its own priority now belongs. */
  place(item: T & HeapItem): void {
    this.placeAt(item, item.priority);
  }

  /** Adds `item`, or moves it, to where `priority` belongs. */
  placeAt(item: T, priority: number): void {
    if (item.heapIndex >= 0) return this.settle(item, priority, item.heapIndex);
    this.priorities.push(priority);
    this.settle(item, priority, this.items.push(item) - 1);
  }

  remove(item: T): void {
    if (item.heapIndex < 0) return;
    const last = this.items.pop()!;
    const priority = this.priorities.pop()!;
    if (last !== item) this.settle(last, priority, item.heapIndex);
    item.heapIndex = -1;
  }

  /** In no order. */
  values(): readonly T[] {
    return this.items;
  }

  private settle(item: T, priority: number, index: number): void {
    const { items, priorities } = this;
    for (let parent; index > 0 && priorities[(parent = (index - 1) >> 1)] > priority; index = parent) {
      (items[index] = items[parent]).heapIndex = index;
      priorities[index] = priorities[parent];
    }
    for (let child; (child = 2 * index + 1) < items.length; index = child) {
      if (child + 1 < items.length && priorities[child + 1] < priorities[child]) child++;
      if (priorities[child] >= priority) break;
      (items[index] = items[child]).heapIndex = index;
      priorities[index] = priorities[child];
    }
    (items[index] = item).heapIndex = index;
    priorities[index] = priority;
  }
}
