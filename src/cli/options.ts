import type { Command } from "commander";

/** For an option that may be given many times. */
export const collect = (one: string, all: string[] = []): string[] => [...all, one];

/** The flags of `ResultOptions`. */
export function withResultOptions(command: Command, setExample: string): Command {
  return command
    .option("--out <dir>", "where the results go (default: a new folder in results/)")
    .option("--force", "replace the results that --out holds")
    .option("--json", "print the runs as JSON, in place of the table")
    .option("--set <key=value>", `change a key of the experiment, as in ${setExample}`, collect);
}
