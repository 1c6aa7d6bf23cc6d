import { setImmediate, setTimeout } from "node:timers/promises";

/** Further behind than this, a workload slips instead of catching up: a burst would change what is measured. */
const MAX_LATENESS_MS = 20;
const MAX_STEP_MS = 2;
const MAX_SLEEP_MS = 60_000;

/** Keeps a workload's own time in step with the real clock. */
export class Pacer {
  /** How far it has fallen behind. */
  slippedMs = 0;
  private origin = performance.now();
  private yieldedAt = this.origin;

  constructor(private readonly signal: AbortSignal) {}

  async until(timeMs: number): Promise<void> {
    const { signal } = this;
    const earlyMs = (): number => this.origin + timeMs - performance.now();
    while (earlyMs() >= 1) {
      await setTimeout(Math.min(earlyMs(), MAX_SLEEP_MS), undefined, { signal });
      this.yieldedAt = performance.now();
    }
    if (performance.now() - this.yieldedAt > MAX_STEP_MS) {
      await setImmediate(undefined, { signal });
      this.yieldedAt = performance.now();
    }
    const slipMs = Math.max(0, -earlyMs() - MAX_LATENESS_MS);
    this.origin += slipMs;
    this.slippedMs += slipMs;
  }

  /** The workload's time stands still during `work`. */
  async pause(work: () => Promise<void>): Promise<void> {
    const start = performance.now();
    await work();
    this.origin += performance.now() - start;
  }
}
