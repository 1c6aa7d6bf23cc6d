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
  /** @internal Only a simulator can know of one. */
  lull?(): Lull | undefined;
}

/** A long time in which no request is under way anywhere, and nothing fails. */
export interface Lull {
  readonly endsAt: number;
  /** Does `work` once, and counts the messages that it sends so many times. */
  countAs(times: number, work: () => void): void;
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

/** The last ticks of a lull are kept, so that neighbours have fresh news when requests return. */
const WAKING_TICKS = 2;

export interface Idling {
  /** After so many ticks with no packet, further ones change nothing that matters. */
  settleTicks?: number;
  /** Whether those ticks would all send the same messages, which can then be counted without being sent. */
  repeats?: boolean;
}

/**
 * As `every`, but a simulator may leave out the ticks in the middle of a lull, so that idle time costs nothing. The
 * others come when they would have. `callback` returns true while it has work left.
 */
export function everyUnlessIdle(
  clock: Clock,
  periodMs: number,
  callback: () => boolean | void,
  { settleTicks = 2, repeats = false }: Idling = {},
): Timer {
  let before: Lull | undefined;
  let idleTicks = 0;
  const tick = (): void => {
    const lull = clock.lull?.();
    idleTicks = lull && lull === before ? idleTicks + 1 : 0;
    before = lull;
    const ticksLeft = lull && idleTicks >= settleTicks ? Math.floor((lull.endsAt - clock.now()) / periodMs) : 0;
    const periods = 1 + Math.max(0, ticksLeft - WAKING_TICKS);
    timer = clock.after(periods * periodMs, tick);
    if (repeats && periods > 1) lull!.countAs(periods, callback);
    else if (callback() === true) idleTicks = 0;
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
