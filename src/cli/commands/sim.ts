import { type Command, InvalidArgumentError, Option } from "commander";

import type { Experiment } from "../../lab/experiment/model.js";
import { LOG_LEVELS } from "../../lab/sim/log.js";
import { alignColumns } from "../../lab/terminal.js";
import { withResultOptions } from "../options.js";
import type { ResultOptions } from "../run-experiment.js";

export function define(command: Command): void {
  withResultOptions(command, "seed=[1,2,3]")
    .description("simulate an experiment on the daemon's own code; writes results.csv and report.html")
    .argument("<experiment>", "a YAML or JSON file; see config/experiments")
    .option("--jobs <n>", "runs at a time (default: one for each core)", jobCount)
    .addOption(
      new Option("--log [level]", "print what routers log, with virtual time; runs take turns")
        .choices(LOG_LEVELS)
        .preset("debug"),
    )
    .option("--dry-run", "check the experiment and list its runs")
    .action(async (file: string, options: ResultOptions & { jobs?: number; dryRun?: boolean }) => {
      const { loadExperiment } = await import("../../lab/experiment/load.js");
      const { NCCM } = await import("../../lab/nccm/extension.js");
      const experiment = await loadExperiment(file, options.set, [NCCM]);
      if (options.dryRun) return console.log(listRuns(experiment, options.json));
      const { runExperiment } = await import("../run-experiment.js");
      const { simulateRuns } = await import("../../lab/sim/simulate.js");
      await runExperiment(experiment, options, "Simulated", (watchers) =>
        simulateRuns(experiment.runs, { ...watchers, jobs: options.jobs, log: options.log }),
      );
    });
}

function listRuns({ runs, parameters: keys }: Experiment, json?: boolean): string {
  const listed = runs.map(({ number, scheme, parameters, seed }) => ({ run: number, scheme, parameters, seed }));
  const rows = listed.map(({ run, scheme, parameters, seed }) =>
    [run, scheme, ...keys.map((key) => parameters[key] ?? ""), seed].map(String),
  );
  return json ? JSON.stringify(listed) : alignColumns([["run", "scheme", ...keys, "seed"], ...rows]);
}

function jobCount(text: string): number {
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1 to 9999.");
  return Number(text);
}
