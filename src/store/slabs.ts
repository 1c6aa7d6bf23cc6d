const SLOT_STEP = 32;
const MAX_PAGE_BYTES = 256 * 1024;

/** A block of equal slots. */
export class Page {
  readonly bytes: Buffer;
  /** Offsets of the unused slots. */
  readonly free: number[] = [];

  constructor(
    readonly slotSize: number,
    readonly slots: number,
  ) {
    this.bytes = Buffer.allocUnsafeSlow(slotSize * slots);
    for (let slot = slots - 1; slot >= 0; slot--) this.free.push(slot * slotSize);
  }
}

interface SizeClass {
  /** Pages with a free slot, in the order of use. */
  open: Page[];
  slots: number;
}

/**
 * Memory for cached packets. A Buffer for each would cost a malloc and a finalizer per packet, and a view would pin the
 * whole read that it came in. Pages are taken as the store grows, and given back when they empty.
 */
export class Slabs {
  private readonly classes = new Map<number, SizeClass>();

  /** A page with a free slot for `size` bytes. Take the slot with `take`. */
  pageFor(size: number): Page {
    const slotSize = Math.ceil(size / SLOT_STEP) * SLOT_STEP;
    let sizeClass = this.classes.get(slotSize);
    if (!sizeClass) this.classes.set(slotSize, (sizeClass = { open: [], slots: 0 }));
    const { open } = sizeClass;
    while (open.length > 0 && open[open.length - 1].free.length === 0) open.pop();
    if (open.length === 0) {
      const slots = Math.max(2, Math.min(sizeClass.slots >> 2, Math.floor(MAX_PAGE_BYTES / slotSize)));
      sizeClass.slots += slots;
      open.push(new Page(slotSize, slots));
    }
    return open[open.length - 1];
  }

  take(page: Page): number {
    return page.free.pop()!;
  }

  release(page: Page, offset: number): void {
    const freeSlots = page.free.push(offset);
    if (freeSlots > 1 && freeSlots < page.slots) return;
    const sizeClass = this.classes.get(page.slotSize)!;
    const { open } = sizeClass;
    if (freeSlots === 1) {
      // A page that has just filled is still last in the list.
      if (open.at(-1) !== page) {
        if (open.at(-1)?.free.length === 0) open.pop();
        open.push(page);
      }
    } else if (open.length > 1) {
      open.splice(open.lastIndexOf(page), 1);
      sizeClass.slots -= page.slots;
    }
  }
}
