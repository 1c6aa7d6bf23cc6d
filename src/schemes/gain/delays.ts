import type { FibEntry } from "../../forwarder/fib.js";

/** A router's own time, and what keeps links of no measurable delay from being worth nothing. */
export const HOP_MS = 0.05;

/** The most that one sample moves an estimate, once it has settled. */
const STEP = 1.03;
/** Below the timers' resolution, and far below what a hop costs anyway. */
const LEAST_MS = 0.01;

/**
 * The typical delay of each route that leaves Cairn's network: a running median of half its round trips. One sample
 * says little of the next, since it includes queues, retransmissions and a producer's wait for something to publish.
 */
export class Delays {
  private readonly byRoute = new WeakMap<FibEntry, { ms: number; samples: number }>();

  smooth(route: FibEntry | undefined, sampleMs: number): number {
    if (!route) return sampleMs;
    const sample = Math.max(LEAST_MS, sampleMs);
    let estimate = this.byRoute.get(route);
    if (!estimate) this.byRoute.set(route, (estimate = { ms: sample, samples: 0 }));
    // Long strides at first, in case the first sample was a freak.
    const step = Math.max(STEP, 1 + 8 / ++estimate.samples);
    return (estimate.ms = Math.min(estimate.ms * step, Math.max(estimate.ms / step, sample)));
  }
}
