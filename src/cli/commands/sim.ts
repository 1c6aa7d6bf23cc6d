import { type Command, InvalidArgumentError } from "commander";

interface Options {
  out?: string;
  force?: boolean;
  json?: boolean;
  jobs?: number;
  set?: string[];
  dryRun?: boolean;
}

export function define(command: Command): void {
  command
    .description("simulate an experiment on the daemon's own code; writes results.csv and report.html")
    .argument("<experiment>", "a YAML or JSON file; see config/experiments")
    .option("--out <dir>", "where the results go (default: a new folder in results/)")
    .option("--force", "replace the results that --out holds")
    .option("--json", "print the runs as JSON, in place of the table")
    .option("--set <key=value>", "change a key of the experiment, as in seed=[1,2,3]", (one, all: string[] = []) => [
      ...all,
      one,
    ])
    .option("--jobs <n>", "runs at a time (default: one for each core)", jobCount)
    .option("--dry-run", "check the experiment and list its runs")
    .action(async (file: string, options: Options) => {
      const { loadExperiment } = await import("../../lab/experiment/load.js");
      const experiment = await loadExperiment(file, options.set);
      if (options.dryRun) {
        const { alignColumns } = await import("../../lab/terminal.js");
        const runs = experiment.runs.map(({ number, scheme, parameters, seed }) => ({
          run: number,
          scheme,
          parameters,
          seed,
        }));
        const rows = runs.map(({ run, scheme, parameters, seed }) =>
          [run, scheme, ...experiment.parameters.map((key) => parameters[key] ?? ""), seed].map(String),
        );
        return console.log(
          options.json
            ? JSON.stringify(runs)
            : alignColumns([["run", "scheme", ...experiment.parameters, "seed"], ...rows]),
        );
      }
      const { conduct } = await import("../../lab/conduct.js");
      const { simulateRuns } = await import("../../lab/sim/simulate.js");
      await conduct(experiment, { ...options, method: "Simulated" }, (watchers) =>
        simulateRuns(experiment.runs, { ...watchers, jobs: options.jobs }),
      );
    });
}

function jobCount(text: string): number {
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1 to 9999.");
  return Number(text);
}
