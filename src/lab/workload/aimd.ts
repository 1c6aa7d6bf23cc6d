import { RoundTrip } from "../../faces/reliability.js";

/** Also the first. */
export const LEAST_WINDOW = 2;
export const MAX_WINDOW = 10_000;

/**
 * The window of one download, as in TCP Reno. It doubles in each round trip until the first sign of congestion, and
 * from then on grows by one. A congestion mark or a loss halves it: additive increase, multiplicative decrease.
 */
export class AimdWindow {
  size = LEAST_WINDOW;
  private slowStartUntil = Infinity;
  private halvedAt = -Infinity;
  private readonly roundTrip = new RoundTrip();

  /** How long to wait for a Data, when its Interest has been sent so many times. */
  patienceMs(sends: number): number {
    return this.roundTrip.timeoutMs * 2 ** (sends - 1);
  }

  /** Only for an Interest that was sent once: otherwise, which sending was answered is not known. */
  onRoundTrip(ms: number): void {
    this.roundTrip.observe(ms);
  }

  onData(isMarked: boolean, sentAt: number, now: number): void {
    if (isMarked) this.halve(sentAt, now);
    else this.size = Math.min(MAX_WINDOW, this.size + (this.size < this.slowStartUntil ? 1 : 1 / this.size));
  }

  onLoss(sentAt: number, now: number): void {
    if (this.halve(sentAt, now)) this.roundTrip.backOff();
  }

  /** What was sent before the last halving tells of the same congestion, and does not count again. */
  private halve(sentAt: number, now: number): boolean {
    if (sentAt < this.halvedAt) return false;
    this.halvedAt = now;
    this.size = this.slowStartUntil = Math.max(LEAST_WINDOW, this.size / 2);
    return true;
  }
}
