import type { Command } from "commander";

import { routerOption } from "../transfer/arguments.js";

export function define(command: Command): void {
  command
    .description("print packets as they pass a router, and what it decides about them")
    .argument("[prefix]", "only names at or under this one, such as /video", "/")
    .addOption(routerOption())
    .action(async (prefix: string, { router }: { router?: string }) =>
      (await import("../status/dump.js")).dump(prefix, router),
    );
}
