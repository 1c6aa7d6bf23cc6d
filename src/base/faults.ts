import { fileURLToPath } from "node:url";

import type { Clock } from "./clock.js";
import { messageOf } from "./errors.js";
import { Listeners } from "./listeners.js";
import type { Log } from "./log.js";
import { Tally } from "./tally.js";
import { TokenBucket } from "./token-bucket.js";

/** Exceptions that cost a packet or a decision and no more. All are counted; the log gets one a second. */
export class Faults {
  readonly counts = new Tally();
  /** Told of each. */
  readonly reported = new Listeners<[error: unknown]>();
  private readonly logged: TokenBucket;

  constructor(
    clock: Clock,
    private readonly log: Log,
  ) {
    this.logged = new TokenBucket(clock, 1, 5);
  }

  report(source: string, error: unknown): void {
    this.counts.add(source);
    this.reported.emit(error);
    if (this.logged.take())
      this.log.error({ source, at: placeOf(error), err: error }, "exception caught; forwarding goes on");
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

/** As in `/home/me/mine.js:12: x is not defined`. */
export function describeFault(error: unknown): string {
  const place = placeOf(error);
  return place ? `${place}: ${messageOf(error)}` : messageOf(error);
}

const OWN_CODE = fileURLToPath(new URL("..", import.meta.url));

/** The file and line in the user's code that threw, or that made the call which threw; else `fallback`, or the innermost line. */
export function placeOf(error: unknown, fallback?: string): string | undefined {
  const stack = error instanceof Error ? String(error.stack) : "";
  const places = Array.from(
    stack.matchAll(/^ +at (?:.*? \(|async )?((?:file:|\/).*):(\d+):\d+\)?$/gm),
    ([, file, line]) => `${file.startsWith("file:") ? fileURLToPath(file) : file.replace(/\?changed=.*/, "")}:${line}`,
  );
  // Whatever called the clock is not to blame for what a timer did.
  const clockAt = places.findIndex((place) => place.startsWith(OWN_CODE) && place.includes("virtual-clock"));
  const suspects = clockAt < 0 ? places : places.slice(0, clockAt);
  const foreign = suspects.filter((place) => !place.startsWith(OWN_CODE));
  return foreign.find((place) => !place.includes("/node_modules/")) ?? fallback ?? foreign.at(-1) ?? places.at(0);
}
