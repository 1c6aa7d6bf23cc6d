import type { Clock } from "./clock.js";
import type { Log } from "./log.js";
import { Tally } from "./tally.js";
import { TokenBucket } from "./token-bucket.js";

/** Exceptions that cost a packet or a decision and no more. All are counted; the log gets one a second. */
export class Faults {
  readonly counts = new Tally();
  private readonly logged: TokenBucket;

  constructor(
    clock: Clock,
    private readonly log: Log,
  ) {
    this.logged = new TokenBucket(clock, 1, 5);
  }

  report(source: string, error: unknown): void {
    this.counts.add(source);
    if (this.logged.take()) this.log.error({ source, err: error }, "exception caught; forwarding goes on");
  }

  /** `callback`, made unable to throw. */
  guard<Args extends unknown[]>(source: string, callback: (...args: Args) => unknown): (...args: Args) => void {
    return (...args) => {
      try {
        this.check(source, callback(...args));
      } catch (error) {
        this.report(source, error);
      }
    };
  }

  /** Catches the late failure of a hook that was wrongly written as an async function. */
  check(source: string, result: unknown): void {
    if (result instanceof Promise) result.catch((error: unknown) => this.report(source, error));
  }
}
