import { pino, type Logger as Pino } from "pino";

import type { Config } from "./config.js";
import { LogOutput } from "./log-output.js";

export type Logger = Pino & { readonly output: LogOutput };

/** To standard error: JSON lines, or coloured text on a terminal. */
export async function createLogger({ name, log }: Config): Promise<Logger> {
  // Opening process.stderr also makes a pipe non-blocking, so that a reader who stops cannot stop the router.
  const { isTTY } = process.stderr;
  let format = (line: string): string => line;
  if (log.format === "pretty" || (log.format === "auto" && isTTY)) {
    const { prettyFactory } = await import("pino-pretty");
    format = prettyFactory({ singleLine: true, ignore: "node", colorize: isTTY });
  }
  const output = new LogOutput();
  const logger = pino(
    { level: log.level, base: { node: name }, formatters: { level: (level: string) => ({ level }) } },
    { write: (line) => output.write(format(line)) },
  );
  output.onRecovery = (lines) => logger.warn({ lines }, "log lines were lost");
  return Object.assign(logger, { output });
}
