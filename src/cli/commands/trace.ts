import type { Command } from "commander";

import type { TraceOptions } from "../status/trace.js";
import { routerOption } from "../transfer/arguments.js";

export function define(command: Command): void {
  command
    .description("follow a name, router by router, to where it would be answered")
    .argument("<name>", "such as /video/v=1/seg=0")
    .option("--fresh", "pass stale copies by, as an Interest with MustBeFresh does")
    .option("--exact", "pass longer names by, as an Interest without CanBePrefix does")
    .option("--json", "print a JSON array")
    .addOption(routerOption())
    .action(async (name: string, options: TraceOptions) => (await import("../status/trace.js")).trace(name, options));
}
