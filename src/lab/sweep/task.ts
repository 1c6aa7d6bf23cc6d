// One task of a job array: node task.js PLAN NUMBER
import "../../base/polyfill.js";

import { existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";

import { UserError } from "../../base/errors.js";
import { changeBetween, fingerprintOf } from "../experiment/fingerprint.js";
import { loadExperiment } from "../experiment/load.js";
import { journalLines } from "../results/journal.js";
import { replaceFile } from "../results/replace-file.js";
import { simulateRuns } from "../sim/simulate.js";
import { type Plan, PLAN_FORMAT, resultFile } from "./plan.js";

async function carryOut(planFile: string, task: number): Promise<void> {
  const plan = JSON.parse(readFileSync(planFile, "utf8")) as Plan;
  if (plan.format !== PLAN_FORMAT) throw new UserError("the sweep was submitted by another version of Cairn");
  process.chdir(plan.cwd);
  const experiment = await loadExperiment(plan.file, plan.overrides, plan.extensions);
  const change = changeBetween(plan.fingerprint, await fingerprintOf(experiment));
  if (change !== undefined) throw new UserError(`${change} has changed since the sweep was submitted`);

  const inbox = dirname(planFile);
  // Slurm itself may start a task again, as after a pre-emption.
  const missing = plan.tasks[task - 1].filter((run) => !existsSync(resultFile(inbox, run)));
  await simulateRuns(
    missing.map((run) => experiment.runs[run - 1]),
    {
      jobs: Number(process.env.SLURM_CPUS_PER_TASK) || 1,
      onResult: (result) => replaceFile(resultFile(inbox, result.run), journalLines([result])),
    },
  );
}

try {
  await carryOut(process.argv[2], Number(process.argv[3]));
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`cairn: ${error.message}`);
  process.exitCode = error.exitCode;
}
