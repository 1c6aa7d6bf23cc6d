export interface Timer {
  cancel(): void;
}

/** Time, in milliseconds: real in the daemon, virtual in the simulator and in tests. */
export interface Clock {
  /** Never goes back. Starts anywhere. */
  now(): number;
  /** Since 1970. */
  wallTime(): number;
  /** Calls back once, and never before returning. */
  after(delayMs: number, callback: () => void): Timer;
}

/** Calls back every `periodMs` until cancelled. */
export function every(clock: Clock, periodMs: number, callback: () => void): Timer {
  const tick = (): void => {
    timer = clock.after(periodMs, tick);
    callback();
  };
  let timer = clock.after(periodMs, tick);
  return { cancel: () => timer.cancel() };
}

/** Beyond this, setTimeout fires at once. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export class SystemClock implements Clock {
  now(): number {
    return performance.now();
  }

  wallTime(): number {
    return Date.now();
  }

  after(delayMs: number, callback: () => void): Timer {
    if (delayMs <= 0) {
      const immediate = setImmediate(callback);
      return { cancel: () => clearImmediate(immediate) };
    }
    let timeout: NodeJS.Timeout;
    const wait = (leftMs: number): void => {
      const stepMs = Math.min(leftMs, LONGEST_TIMEOUT_MS);
      timeout = setTimeout(leftMs > stepMs ? () => wait(leftMs - stepMs) : callback, Math.ceil(stepMs));
    };
    wait(delayMs);
    return { cancel: () => clearTimeout(timeout) };
  }
}
