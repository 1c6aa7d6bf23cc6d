// What the tables share: running experiments, and showing figures.
import { join } from "node:path";

import "../../dist/base/polyfill.js";

import { loadExperiment } from "../../dist/lab/experiment/load.js";
import { NCCM } from "../../dist/lab/nccm/extension.js";
import { simulateRuns } from "../../dist/lab/sim/simulate.js";

export const ROOT = join(import.meta.dirname, "../..");

export class Lab {
  #results = new Map();

  constructor(jobs) {
    this.jobs = jobs;
  }

  /** The results of an experiment: a file under config/, or a value. `set` is as for `cairn sim --set`. */
  async run(experiment, set = []) {
    const key = JSON.stringify([experiment, set]);
    if (!this.#results.has(key)) {
      const source = typeof experiment === "string" ? join(ROOT, "config", experiment) : experiment;
      const { runs } = await loadExperiment(source, set, [NCCM]);
      this.#results.set(key, await simulateRuns(runs, { jobs: this.jobs }));
    }
    return this.#results.get(key);
  }
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const fixed = (value, places = 1) => (value == null ? "" : value.toFixed(places).replace("-", "−"));
export const percent = (ratio, places = 1) => (ratio == null ? "" : `${fixed(100 * ratio, places)}%`);
export const code = (scheme) => `\`${scheme}\``;
