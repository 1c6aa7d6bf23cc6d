// An upper bound on the hit ratio of any scheme, for any sequence of requests.
//
// All stores are pooled into one that knows the future and may decline a packet. A request hits only if its packet was
// kept since the request before it, so each repeated request is a span of time that needs a slot. Belady's rule fits
// the most spans into the slots. Taking the spans in the order in which they end, and giving each the slot that fell
// free last before it began, fits just as many, and needs no look ahead: the requests are read once and not kept.

/** Contents whose last request is remembered, in about 100 bytes each. With more, the bound is left out. */
export const MAX_REMEMBERED = 2_000_000;

/** The slots of the pooled store, by the time since which they have been free. */
class Slots {
  private since = [-Infinity];
  private count: number[];
  /** For a group with no slot left, an earlier group to look at next. */
  private earlier = [-1];
  private emptied = 0;

  constructor(capacity: number) {
    this.count = [capacity];
  }

  /** Occupies up to `wanted` slots from `start` to `end`, and returns how many. `end` never goes back. */
  take(wanted: number, start: number, end: number): number {
    let taken = 0;
    for (let at = this.lastFreeBy(start); taken < wanted && (at = this.withSlots(at)) >= 0;) {
      const some = Math.min(wanted - taken, this.count[at]);
      taken += some;
      if ((this.count[at] -= some) === 0) this.emptied++;
    }
    if (taken > 0) {
      this.earlier.push(this.since.length - 1);
      this.since.push(end);
      this.count.push(taken);
    }
    if (this.emptied > 64 + this.since.length / 2) this.dropEmptyGroups();
    return taken;
  }

  private lastFreeBy(time: number): number {
    let [low, high] = [-1, this.since.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.since[middle] <= time) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private withSlots(from: number): number {
    const { count, earlier } = this;
    let found = from;
    while (found >= 0 && count[found] === 0) found = earlier[found];
    for (let at = from, next; at > found; at = next) {
      next = earlier[at];
      earlier[at] = found;
    }
    return found;
  }

  private dropEmptyGroups(): void {
    this.since = this.since.filter((_, at) => this.count[at] > 0);
    this.count = this.count.filter((count) => count > 0);
    this.earlier = this.count.map((_, at) => at - 1);
    this.emptied = 0;
  }
}

/**
 * A packet of a content with n segments is 1/n of a hit, and Belady's rule knows no weights. So there is one pooled
 * store for each class of size, which serves that class and all smaller ones. No scheme hits more of those packets.
 */
interface SizeClass {
  leastSegments: number;
  slots: Slots;
  packetHits: number;
}

export interface PooledStore {
  /** Packets, in all stores together. */
  capacity: number;
  /** The longest round trip to a producer. A packet on its way needs no slot. */
  roundTripMs: number;
  /** Segments of one request in flight. */
  window: number;
  /** The sizes that contents have, in segments. A size in between is treated as generously as the one below it. */
  sizes: readonly number[];
}

export class HitRatioBound {
  private readonly lastAsked = new Map<number | string, number>();
  private readonly classes: SizeClass[];
  private requests = 0;
  private repeats = 0;
  private isGivenUp = false;

  constructor(private readonly store: PooledStore) {
    this.classes = [...new Set(store.sizes)]
      .sort((a, b) => b - a)
      .map((leastSegments) => ({ leastSegments, slots: new Slots(store.capacity), packetHits: 0 }));
  }

  /** Takes the requests in order of time, those of the warm-up too. */
  add(key: number | string, segments: number, timeMs: number, isMeasured: boolean): void {
    if (this.isGivenUp) return;
    const before = this.lastAsked.get(key);
    if (this.lastAsked.set(key, timeMs).size > MAX_REMEMBERED) {
      this.isGivenUp = true;
      return this.lastAsked.clear();
    }
    if (!isMeasured) return;
    this.requests++;
    if (before === undefined) return;
    this.repeats++;
    const arrivedBy = before + this.store.roundTripMs * Math.ceil(segments / this.store.window);
    for (const size of this.classes) {
      size.packetHits += arrivedBy >= timeMs ? segments : size.slots.take(segments, arrivedBy, timeMs);
      if (size.leastSegments <= segments) break;
    }
  }

  /** `furtherFetches` are Interests sent again, or sent by a scheme of its own accord. Each may bring one more hit. */
  value(furtherFetches = 0): number | undefined {
    if (this.isGivenUp || this.requests === 0) return undefined;
    if (this.store.capacity === 0) return 0;
    let [hits, weightAbove] = [0, 0];
    for (const { leastSegments, packetHits } of this.classes) {
      hits += (1 / leastSegments - weightAbove) * packetHits;
      weightAbove = 1 / leastSegments;
    }
    return Math.min(1, (Math.min(hits, this.repeats) + furtherFetches) / this.requests);
  }
}
