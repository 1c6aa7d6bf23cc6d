import type { Command } from "commander";

export function define(command: Command): void {
  command
    .description("check a configuration, and exit with 2 if it is wrong")
    .argument("<file>", "a YAML or JSON configuration")
    .action(async (file: string) => {
      const { loadConfig } = await import("../../node/config.js");
      const { name, neighbors, routes, cache } = await loadConfig(file);
      const scheme = `${cache.placement.definition.name} + ${cache.replacement.definition.name}`;
      console.log(
        `${file}: ok (${name}: ${scheme}, ${cache.capacity} packets; neighbours: ${neighbors.length}, routes: ${routes.length})`,
      );
    });
}
