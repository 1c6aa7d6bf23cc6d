import { pino, type Logger } from "pino";

import type { Config } from "./config.js";

/** To standard error: JSON lines, or coloured text on a terminal. */
export async function createLogger({ name, log }: Config): Promise<Logger> {
  const options = { level: log.level, base: { node: name }, formatters: { level: (level: string) => ({ level }) } };
  if (log.format === "json" || (log.format === "auto" && !process.stderr.isTTY)) {
    return pino(options, pino.destination({ fd: 2, sync: true }));
  }
  const { default: pretty } = await import("pino-pretty");
  return pino(
    options,
    pretty({ destination: 2, sync: true, singleLine: true, ignore: "node", colorize: process.stderr.isTTY }),
  );
}
