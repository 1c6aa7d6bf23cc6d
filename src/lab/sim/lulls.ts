import type { Lull } from "../../base/clock.js";
import type { Network } from "./network.js";

/** At one request a second or more, no gap is as long. */
const LEAST_LULL_MS = 30_000;

/** Lets time pass from one request to the next, and tells the schemes' periodic timers of the long gaps. */
export class Lulls {
  private readonly origin: number;
  /** The times of failures and repairs to come, the latest first. */
  private readonly changes: number[];

  /** The workload begins now. */
  constructor(
    private readonly network: Network,
    private readonly isBusy: () => boolean,
  ) {
    this.origin = network.clock.now();
    this.changes = network.run.failures
      .flatMap(({ fromMs, untilMs = Infinity }) => [fromMs, untilMs])
      .sort((a, b) => b - a || 0);
  }

  advanceTo(timeMs: number): void {
    while (this.changes.length > 0 && this.changes.at(-1)! < timeMs) this.pass(this.changes.pop()!);
    this.pass(timeMs);
  }

  private pass(timeMs: number): void {
    const { clock, repetition } = this.network;
    const endsAt = this.origin + timeMs;
    const gapMs = Math.max(0, endsAt - clock.now());
    if (gapMs < LEAST_LULL_MS) return clock.advance(gapMs);
    const lull: Lull = {
      endsAt,
      countAs(times, work) {
        repetition.times = times;
        try {
          work();
        } finally {
          repetition.times = 1;
        }
      },
    };
    clock.lull = () => (this.isBusy() ? undefined : lull);
    clock.advance(gapMs);
    clock.lull = undefined;
  }
}
