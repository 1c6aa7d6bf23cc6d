import { constants } from "node:os";
import { join } from "node:path";

import { SingleBar } from "cli-progress";

import type { Experiment } from "../lab/experiment/model.js";
import { Output, type OutputOptions } from "../lab/results/output.js";
import type { Watchers } from "../lab/results/result.js";
import { decisionNotes, tableOf } from "../lab/results/table.js";
import type { LogLevel } from "../lab/sim/log.js";
import { tell } from "../lab/terminal.js";

export interface ResultOptions extends OutputOptions {
  json?: boolean;
  set?: string[];
  /** Routers log to stderr, which leaves no room for a progress bar. */
  log?: LogLevel;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * An experiment as a command: progress and notes on stderr, a table or JSON on stdout, and the files. After a signal
 * or an error, the runs that had ended are still written. `method` tells the report's reader how they were run.
 */
export async function runExperiment(
  experiment: Experiment,
  options: ResultOptions,
  method: string,
  runner: (watchers: Required<Watchers>) => Promise<unknown>,
): Promise<void> {
  const output = new Output(experiment, options);
  const { results, folder } = output;
  const { length } = experiment.runs;
  tell(...experiment.notes);

  const interruption = new AbortController();
  const interrupt = (signal: (typeof SIGNALS)[number]): void => {
    process.exitCode = 128 + constants.signals[signal];
    interruption.abort();
  };
  for (const signal of SIGNALS) process.once(signal, interrupt);
  const bar = new SingleBar({
    format: `{bar} {percentage}%  {runs}/${length} runs  {eta_formatted} left`,
    clearOnComplete: true,
    etaBuffer: 500,
    linewrap: true,
    gracefulExit: false,
  });
  if (!options.log) bar.start(1000, 0, { runs: 0 });
  try {
    await runner({
      signal: interruption.signal,
      onProgress: (fraction) => bar.update(Math.floor(fraction * 1000)),
      onResult(result) {
        output.add(result);
        bar.update({ runs: results.length });
      },
    });
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
  } finally {
    bar.stop();
    await output.finish(async () => (await import("../lab/report/report.js")).reportOf(experiment, results, method));
    for (const signal of SIGNALS) process.off(signal, interrupt);
    if (results.length < length)
      tell(`Stopped after ${results.length} of ${length} runs${results.length > 0 ? `, which are in ${folder}` : ""}.`);
  }

  if (options.json) console.log(JSON.stringify(results));
  else if (results.length > 0) console.log(tableOf(experiment, results));
  tell(...decisionNotes(experiment, results));
  for (const { run, scheme, warnings } of results)
    for (const warning of warnings) tell(`Run ${run} (${scheme}): ${warning}`);
  if (results.length > 0) tell(`Wrote ${join(folder, "results.csv")} and ${join(folder, "report.html")}`);
}
