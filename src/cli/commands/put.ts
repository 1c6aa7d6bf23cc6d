import type { Command } from "commander";

import { MAX_PACKET_SIZE } from "../../wire/tlv.js";
import { integerFrom, routerOption } from "../transfer/arguments.js";
import type { PutOptions } from "../transfer/put.js";

export function define(command: Command): void {
  command
    .description('publish a file for "cairn get" or ndnget, until stopped')
    .argument("<name>", "such as /video/intro; a version is added unless it ends in one")
    .argument("[file]", "standard input if there is none, or if it is -")
    .option("--size <bytes>", "content in each segment", integerFrom(1, MAX_PACKET_SIZE), 8000)
    .option("--freshness <ms>", "the segments' FreshnessPeriod", integerFrom(0, Number.MAX_SAFE_INTEGER), 10_000)
    .option("-q, --quiet", "print only the versioned name")
    .addOption(routerOption())
    .action(async (name: string, file: string | undefined, options: PutOptions) =>
      (await import("../transfer/put.js")).put(name, file, options),
    );
}
