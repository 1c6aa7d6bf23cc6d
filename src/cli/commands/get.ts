import type { Command } from "commander";

import { MAX_LEVEL } from "../../wire/fields.js";
import { integerFrom, routerOption } from "../transfer/arguments.js";
import type { GetOptions } from "../transfer/get.js";

export function define(command: Command): void {
  command
    .description('fetch a file that "cairn put" or ndnserve publishes')
    .argument("<name>", "such as /video/intro; without a version, the latest")
    .option("-o, --output <file>", "where to write it, in place of standard output")
    .option("--level <n>", `the RequestLevel of its Interests, 1 to ${MAX_LEVEL}`, integerFrom(1, MAX_LEVEL))
    .option("--timeout <seconds>", "give up after this long with no progress", integerFrom(1, 86_400), 15)
    .option("-q, --quiet", "no progress bar and no summary")
    .addOption(routerOption())
    .action(async (name: string, options: GetOptions) => (await import("../transfer/get.js")).get(name, options));
}
