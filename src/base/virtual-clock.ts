import type { Clock, Timer } from "./clock.js";
import { Heap, type Placed } from "./heap.js";

const SOON_MS = 100;

class VirtualTimer implements Timer, Placed {
  heapIndex = -1;

  constructor(
    private readonly queue: Heap<VirtualTimer>,
    readonly dueAt: number,
    readonly callback: () => void,
  ) {}

  cancel(): void {
    this.queue.remove(this);
  }
}

/**
 * Time that passes only when told to. Timers due at the same instant fire in an order that is reproducible but not
 * first come, first served: what must keep its order needs a queue of its own.
 */
export class VirtualClock implements Clock {
  // Packets on links make most timers. Kept apart, they need not be sorted past the many timeouts that lie far off.
  private readonly soon = new Heap<VirtualTimer>();
  private readonly later = new Heap<VirtualTimer>();
  private time = 0;
  /** @internal Set by whoever knows what is to come. */
  lull: Clock["lull"] = undefined;

  now(): number {
    return this.time;
  }

  wallTime(): number {
    return 1_700_000_000_000 + this.time;
  }

  after(delayMs: number, callback: () => void): Timer {
    const queue = delayMs < SOON_MS ? this.soon : this.later;
    const timer = new VirtualTimer(queue, this.time + Math.max(0, delayMs), callback);
    queue.placeAt(timer, timer.dueAt);
    return timer;
  }

  /** Fires the next timer, unless none is due by `deadline`. */
  step(deadline = Infinity): boolean {
    const soon = this.soon.peek();
    const later = this.later.peek();
    const timer = soon && (!later || soon.dueAt < later.dueAt) ? soon : later;
    if (!timer || timer.dueAt > deadline) return false;
    timer.cancel();
    this.time = timer.dueAt;
    timer.callback();
    return true;
  }

  advance(durationMs: number): void {
    const deadline = this.time + durationMs;
    while (this.step(deadline));
    this.time = deadline;
  }
}
