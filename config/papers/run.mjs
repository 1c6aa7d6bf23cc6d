// Re-runs the papers' experiments: node config/papers/run.mjs [--out DIR] [--jobs N] [--set KEY=VALUE] [NAME...]
// As the papers do, it varies one parameter at a time. `cairn sim FILE` runs every combination of a file's lists.
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";

import "../../dist/base/polyfill.js";

import { runExperiment } from "../../dist/cli/run-experiment.js";
import { loadExperiment } from "../../dist/lab/experiment/load.js";
import { simulateRuns } from "../../dist/lab/sim/simulate.js";

try {
  const { values, positionals } = parseArgs({
    options: { out: { type: "string" }, jobs: { type: "string" }, set: { type: "string", multiple: true } },
    allowPositionals: true,
  });
  const jobs = values.jobs === undefined ? undefined : Number(values.jobs);
  const all = readdirSync(import.meta.dirname).filter((file) => file.endsWith(".yaml"));

  for (const name of (positionals.length > 0 ? positionals : all).map((file) => basename(file, ".yaml"))) {
    const experiment = await loadExperiment(join(import.meta.dirname, `${name}.yaml`), values.set);
    const defaults = experiment.runs[0].parameters;
    const runs = experiment.runs
      .filter(
        ({ parameters }) => Object.keys(parameters).filter((key) => parameters[key] !== defaults[key]).length <= 1,
      )
      .map((run, index) => ({ ...run, number: index + 1 }));
    console.log(`\n${name}: ${experiment.description}`);
    await runExperiment(
      { ...experiment, runs },
      { out: values.out && join(values.out, name) },
      "Simulated",
      (watchers) => simulateRuns(runs, { ...watchers, jobs }),
    );
    if (process.exitCode) break;
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
}
