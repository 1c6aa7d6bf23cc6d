/** What a Heap orders. An item is in one heap at most. */
export interface HeapItem {
  /** The least leaves first. After changing it, call `Heap.place`. */
  priority: number;
  /** The heap's own; start it at -1. */
  heapIndex: number;
}

/** A binary min-heap whose items know their place, so that any of them moves or leaves in O(log n). */
export class Heap<T extends HeapItem> {
  private readonly items: T[] = [];

  get size(): number {
    return this.items.length;
  }

  peek(): T | undefined {
    return this.items.length > 0 ? this.items[0] : undefined;
  }

  /** Adds `item`, or moves it to where its priority now belongs. */
  place(item: T): void {
    this.settle(item, item.heapIndex < 0 ? this.items.push(item) - 1 : item.heapIndex);
  }

  remove(item: T): void {
    if (item.heapIndex < 0) return;
    const last = this.items.pop()!;
    if (last !== item) this.settle(last, item.heapIndex);
    item.heapIndex = -1;
  }

  /** In no order. */
  values(): readonly T[] {
    return this.items;
  }

  private settle(item: T, index: number): void {
    const { items } = this;
    const { priority } = item;
    for (let parent; index > 0 && items[(parent = (index - 1) >> 1)].priority > priority; index = parent) {
      (items[index] = items[parent]).heapIndex = index;
    }
    for (let child; (child = 2 * index + 1) < items.length; index = child) {
      if (child + 1 < items.length && items[child + 1].priority < items[child].priority) child++;
      if (items[child].priority >= priority) break;
      (items[index] = items[child]).heapIndex = index;
    }
    (items[index] = item).heapIndex = index;
  }
}
