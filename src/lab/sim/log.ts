import { inspect } from "node:util";

import type { Clock } from "../../base/clock.js";
import { describeFault } from "../../base/faults.js";
import type { Log } from "../../base/log.js";
import { tell } from "../terminal.js";

export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** What a simulated router, or its scheme, logged. */
export interface LogLine {
  run: number;
  router: string;
  /** Virtual, since the routers started. */
  timeMs: number;
  level: LogLevel;
  message: string;
  details: Record<string, unknown>;
}

export interface LogOptions {
  /** The least level that routers log. Default: nothing is logged, or all if `onLog` is given. */
  log?: LogLevel;
  /** Told each line. Default: it is written to standard error. */
  onLog?: (line: LogLine) => void;
}

export function logOf(options: LogOptions, clock: Clock, run: number, router: string): Log | undefined {
  if (!options.log && !options.onLog) return undefined;
  const enabled: readonly string[] = LOG_LEVELS.slice(LOG_LEVELS.indexOf(options.log ?? "debug"));
  const method = (level: LogLevel) => (details: object | string, message?: string) => {
    if (!enabled.includes(level)) return;
    // As the daemon's logger does, take a message with no details too.
    if (typeof details !== "object") [details, message] = [{}, String(details)];
    const line = { run, router, timeMs: clock.now(), level, message: message ?? "", details: { ...details } };
    if (options.onLog) options.onLog(line);
    else tell(textOf(line));
  };
  const [debug, info, warn, error] = LOG_LEVELS.map(method);
  return { isLevelEnabled: (level) => enabled.includes(level), debug, info, warn, error };
}

/** As in `run 1  2.013400 s  r1  debug  caching decision  data=/a outcome=stored`. */
function textOf({ run, router, timeMs, level, message, details }: LogLine): string {
  const show = (value: unknown): string =>
    value instanceof Error ? describeFault(value) : typeof value === "string" ? value : inspect(value, ONE_LINE);
  const pairs = Object.entries(details).map(([key, value]) => `${key}=${show(value)}`);
  return [`run ${run}`, `${(timeMs / 1000).toFixed(6)} s`, router, level, message, pairs.join(" ")]
    .join("  ")
    .trimEnd();
}

const ONE_LINE = { breakLength: Infinity, compact: true, depth: 1 };
