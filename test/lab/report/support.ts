import { parse } from "csv-parse/sync";

import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { csvFiles } from "../../../src/lab/results/csv.js";
import { manifestOf } from "../../../src/lab/results/manifest.js";
import { simulateRuns } from "../../../src/lab/sim/simulate.js";

export const TINY = { topology: { generator: "path", nodes: 2 }, workload: { contents: 20, requests: 60 } };

export async function simulated(input: string | object, folder = "folder") {
  const experiment = await loadExperiment(input);
  const manifest = await manifestOf(experiment, "Simulated");
  return { folder, manifest, results: await simulateRuns(experiment.runs, { jobs: 0 }) };
}

export function rowsIn(file: string, { manifest, results }) {
  return parse([...csvFiles(manifest.parameters, results)[file]].join(""), { columns: true }) as Array<
    Record<string, string>
  >;
}
