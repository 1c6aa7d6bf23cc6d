import type { Command } from "commander";

import type { CsOptions } from "../status/cs.js";
import { routerOption } from "../transfer/arguments.js";

export function define(command: Command): void {
  command
    .description("list the Data in a router's Content Store")
    .argument("[prefix]", "only names at or under this one, such as /video", "/")
    .option("--json", "print a JSON array")
    .addOption(routerOption())
    .action(async (prefix: string, options: CsOptions) => (await import("../status/cs.js")).cs(prefix, options));
}
