import type { Clock, Timer } from "./clock.js";

// A class, not a literal: after one burst in which most survived, V8 would make every later literal in its old
// generation, where each keeps its packet alive until a full collection.
class Waiting<A, B> {
  next: Waiting<A, B> | undefined = undefined;

  constructor(
    readonly dueAt: number,
    readonly first: A,
    readonly second: B,
  ) {}
}

export interface Outlet<A, B> {
  handOver(first: A, second: B): void;
}

/** Hands on pairs of values after a delay, in the order given, with one timer for them all. */
export class DelayLine<A, B> {
  size = 0;
  private head: Waiting<A, B> | undefined;
  private tail: Waiting<A, B> | undefined;
  private timer: Timer | undefined;
  private readonly outlet: Outlet<A, B>;

  constructor(
    private readonly clock: Clock,
    outlet: Outlet<A, B> | Outlet<A, B>["handOver"],
  ) {
    this.outlet = typeof outlet === "function" ? { handOver: outlet } : outlet;
  }

  push(delayMs: number, first: A, second: B): void {
    const waiting = new Waiting(this.clock.now() + delayMs, first, second);
    if (this.tail) {
      this.tail.next = waiting;
    } else {
      this.head = waiting;
      this.releaseAfter(delayMs);
    }
    this.tail = waiting;
    this.size++;
  }

  /** Removes and returns the first pair that is not due within `delayMs`, and all behind it. */
  takeBack(delayMs: number): Array<[A, B]> {
    const limit = this.clock.now() + delayMs;
    const taken: Array<[A, B]> = [];
    let waiting = this.head;
    for (this.tail = undefined; waiting && waiting.dueAt <= limit; waiting = waiting.next) this.tail = waiting;
    for (; waiting; waiting = waiting.next) taken.push([waiting.first, waiting.second]);
    this.size -= taken.length;
    if (this.tail) {
      this.tail.next = undefined;
    } else {
      this.head = undefined;
      this.timer?.cancel();
    }
    return taken;
  }

  // A new closure is cheaper than a kept one, which among thousands of links has left the processor's cache.
  private releaseAfter(delayMs: number): void {
    this.timer = this.clock.after(delayMs, () => this.release());
  }

  private release(): void {
    // The timer was set for the head, which is therefore due whatever rounding says.
    let due = this.head;
    let last = due!;
    const now = this.clock.now();
    while (last.next && last.next.dueAt <= now) last = last.next;
    this.head = last.next;
    last.next = undefined;
    if (this.head) this.releaseAfter(this.head.dueAt - now);
    else this.tail = this.timer = undefined;

    for (; due; due = due.next) {
      this.size--;
      this.outlet.handOver(due.first, due.second);
    }
  }
}
