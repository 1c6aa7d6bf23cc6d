import { loadExperiment } from "./lab/experiment/load.js";
import { NCCM } from "./lab/nccm/extension.js";
import type { RunResult } from "./lab/results/result.js";
import { type SimulateOptions, simulateRuns } from "./lab/sim/simulate.js";

/**
 * Simulates an experiment, given as a file's path or as a value of the same shape, and writes no file. The results are
 * in the order of the sweep, and the same for any number of jobs. Bad input rejects with an InputError.
 */
export async function simulate(experiment: string | object, options: SimulateOptions = {}): Promise<RunResult[]> {
  return simulateRuns((await loadExperiment(experiment, [], [NCCM])).runs, options);
}
