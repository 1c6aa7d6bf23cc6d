// The commands that write results: run and report.
import { sum } from "../../base/lists.js";
import { loadExperiment } from "../../lab/experiment/load.js";
import { NCCM } from "../../lab/nccm/extension.js";
import { runAllLive } from "../../lab/testbed/run/run.js";
import { refuseNfd } from "../../lab/testbed/spec/nfd.js";
import { call, folderOf } from "../../lab/testbed/supervisor/control.js";
import { type ResultOptions, runExperiment } from "../run-experiment.js";
import type { Named } from "./options.js";

export async function run(file: string, options: ResultOptions): Promise<void> {
  const experiment = await loadExperiment(file, options.set, [NCCM]);
  for (const one of experiment.runs) refuseNfd({ run: one }, "in a live experiment");
  const seconds = sum(experiment.runs.map(({ workload }) => (workload.warmup + workload.requests) / workload.rate));
  const duration = seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} minutes`;
  experiment.notes.push(`Live runs take real time: ${duration} of requests. "--set workload.rate=N" changes that.`);
  await runExperiment(experiment, options, "Run live", (watchers) => runAllLive(experiment.runs, watchers));
}

export async function report(options: ResultOptions & Named): Promise<void> {
  const folder = folderOf(options.name);
  const { run, experiment } = await call(folder, "spec");
  const result = await call(folder, "result");
  // What the file says of a run's length and failures has not applied.
  const workload = { ...run.workload, warmup: 0, requests: result.requests ?? 0 };
  const runs = [{ ...run, scheme: result.scheme, workload, failures: [] }];
  await runExperiment({ ...experiment!, runs, notes: [] }, options, "Measured on a testbed", (assignment) =>
    Promise.resolve(assignment.onResult(result)),
  );
}
