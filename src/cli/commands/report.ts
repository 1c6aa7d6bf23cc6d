import type { Command } from "commander";

import type { ResultOptions } from "../run-experiment.js";

export function define(command: Command): void {
  command
    .description("draw results again without running them, and merge several")
    .argument("<dir...>", "folders of results: shards of one sweep, or experiments to set side by side")
    .option("--out <dir>", "where the report goes (default: a new folder in results/)")
    .option("--force", "replace what --out holds, which may be one of the folders")
    .option("--json", "print the merged runs as JSON, in place of the table")
    .action(async (folders: string[], options: ResultOptions) => {
      const { draw } = await import("../../lab/report/drawings.js");
      const { merge } = await import("../../lab/report/merge.js");
      const { openResults } = await import("../../lab/report/open.js");
      const { Output } = await import("../../lab/results/output.js");
      const { present } = await import("../run-experiment.js");
      const { manifest, results, notes } = merge(folders.map(openResults));
      const output = new Output(manifest, options);
      output.results = results;
      output.notes.push(...notes);
      await output.finish(() => draw(manifest, results));
      present(manifest, output, options.json);
    });
}
