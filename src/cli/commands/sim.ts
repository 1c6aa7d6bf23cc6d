import { type Command, InvalidArgumentError, Option } from "commander";

import type { Experiment } from "../../lab/experiment/model.js";
import { LOG_LEVELS } from "../../lab/sim/log.js";
import { type Shard, shareOf } from "../../lab/sweep/shard.js";
import { alignColumns, tell } from "../../lab/terminal.js";
import { withResultOptions } from "../options.js";
import type { ResultOptions } from "../run-experiment.js";

interface SimOptions extends ResultOptions {
  jobs?: number;
  dryRun?: boolean;
  on?: "slurm";
  tasks?: number;
}

export function define(command: Command): void {
  withResultOptions(command, "seed=[1,2,3]")
    .description("simulate an experiment on the daemon's own code; writes results.csv and report.html")
    .argument("<experiment>", "a YAML or JSON file; see config/experiments")
    .argument("[sbatch-options...]", "after --, with --on slurm: as in -- --time=2:00:00 --mem=2G")
    .option("--jobs <n>", "runs at a time (default: one for each core); on Slurm, tasks at a time", jobCount)
    .addOption(
      new Option("--log [level]", "print what routers log, with virtual time; runs take turns")
        .choices(LOG_LEVELS)
        .preset("debug"),
    )
    .option("--dry-run", "check the experiment and list its runs")
    .addOption(new Option("--resume", "make only the runs that --out lacks").conflicts("force"))
    .option("--shard <i/n>", 'make part I of N, counting from 1; "cairn report" merges the parts', shardOf)
    .addOption(new Option("--on <scheduler>", "submit the runs as a job array").choices(["slurm"]).conflicts("log"))
    .option("--tasks <n>", "tasks in the job array (default: one for each run, up to 100)", jobCount)
    .action(async (file: string, sbatch: string[], options: SimOptions) => {
      if (!options.on && sbatch.length > 0)
        command.error(`error: too many arguments: ${sbatch[0]}. Options for sbatch need --on slurm.`);
      if (!options.on && options.tasks) command.error("error: --tasks needs --on slurm");
      if (sbatch.length > 0 && !sbatch[0].startsWith("-")) command.error(`error: ${sbatch[0]} is no option of sbatch`);
      await simulate(file, sbatch, options);
    });
}

async function simulate(file: string, sbatch: string[], options: SimOptions): Promise<void> {
  const { set: overrides = [], jobs, log, shard } = options;
  const { loadExperiment } = await import("../../lab/experiment/load.js");
  const extensions = [(await import("../../lab/nccm/extension.js")).NCCM];
  const experiment = await loadExperiment(file, overrides, extensions);
  if (options.dryRun) {
    tell(...experiment.notes);
    const runs = shard ? shareOf(experiment.runs, shard) : experiment.runs;
    return console.log(listRuns({ ...experiment, runs }, options.json));
  }
  const { runExperiment } = await import("../run-experiment.js");
  const { SIMULATED } = await import("../../lab/results/manifest.js");
  if (!options.on) {
    const { simulateRuns } = await import("../../lab/sim/simulate.js");
    return runExperiment(experiment, options, SIMULATED, ({ runs, signal, onProgress, onResult }) =>
      simulateRuns(runs, { signal, onProgress, onResult, jobs, log }),
    );
  }
  const { ClusterSweep } = await import("../../lab/sweep/cluster.js");
  const slurm = new (await import("../../lab/sweep/scheduler.js")).Slurm(sbatch);
  await runExperiment(experiment, options, SIMULATED, ({ runs, manifest, ...rest }) => {
    const plan = { cwd: process.cwd(), file, overrides, extensions, fingerprint: manifest.fingerprint! };
    const numbers = runs.map(({ number }) => number);
    const name = `cairn-${experiment.name.replace(/[^\w.-]+/g, "-").slice(0, 40)}`;
    const { tasks, resume } = options;
    return new ClusterSweep(slurm, plan, numbers, { ...rest, name, tasks, resume, atOnce: jobs }).run();
  });
}

function shardOf(text: string): Shard {
  const [index, count] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index < 1 || index > count) throw new InvalidArgumentError("It must be I/N with I from 1 to N, such as 2/8.");
  return { index, count };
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
