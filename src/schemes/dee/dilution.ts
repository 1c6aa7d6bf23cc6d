// Section IV.E of the DEE paper: two ways to age a count of requests. Each works lazily, from the number of the
// present slot, so that a tick costs nothing for names that nobody looks at.

export interface Count {
  add(slot: number): void;
  value(slot: number): number;
}

/** Equation 5: the requests of the last `slots` slots. */
export class WindowCount implements Count {
  private total = 0;
  private lastSlot = 0;
  /** Made only for a name that is asked for in a second slot: most never are. */
  private ring: number[] | undefined = undefined;

  constructor(private readonly slots: number) {}

  add(slot: number): void {
    if (this.value(slot) > 0 && !this.ring && slot !== this.lastSlot) {
      this.ring = new Array<number>(this.slots).fill(0);
      this.ring[this.lastSlot % this.slots] = this.total;
    }
    if (this.ring) this.ring[slot % this.slots]++;
    this.lastSlot = slot;
    this.total++;
  }

  value(slot: number): number {
    if (slot - this.lastSlot >= this.slots) {
      this.total = 0;
      this.ring = undefined;
    }
    while (this.ring && this.lastSlot < slot) {
      const reused = ++this.lastSlot % this.slots;
      this.total -= this.ring[reused];
      this.ring[reused] = 0;
    }
    return this.total;
  }
}

/** Equation 4: every count loses 1 each `slots` slots, so that one request lasts about as long as in a window. */
export class LinearCount implements Count {
  private total = 0;
  private lastPeriod = 0;

  constructor(private readonly slots: number) {}

  add(slot: number): void {
    this.total = this.value(slot) + 1;
    this.lastPeriod = Math.floor(slot / this.slots);
  }

  value(slot: number): number {
    return Math.max(0, this.total - (Math.floor(slot / this.slots) - this.lastPeriod));
  }
}
