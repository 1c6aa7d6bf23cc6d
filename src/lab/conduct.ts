import { constants } from "node:os";
import { join } from "node:path";

import { SingleBar } from "cli-progress";

import type { Experiment } from "./experiment/model.js";
import { Output, type OutputOptions } from "./results/output.js";
import type { RunResult } from "./results/result.js";
import { tableOf } from "./results/table.js";
import { printable } from "./terminal.js";

/** Carries out an experiment's runs, simulated or live, until they end or `signal` stops it. */
export type Runner = (watchers: {
  signal: AbortSignal;
  onResult: (result: RunResult) => void;
  onProgress: (fraction: number) => void;
}) => Promise<unknown>;

export interface ConductOptions extends OutputOptions {
  json?: boolean;
  /** How the runs are made, for the report: "Simulated". */
  method: string;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * An experiment as a command: progress and notes on stderr, a table or JSON on stdout, and the files. After a signal
 * or an error, the runs that had ended are still written.
 */
export async function conduct(experiment: Experiment, options: ConductOptions, runner: Runner): Promise<void> {
  const tell = (line: string): void => console.error(printable(line));
  const output = new Output(experiment, options);
  const { results, folder } = output;
  const { length } = experiment.runs;
  experiment.notes.forEach(tell);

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
  bar.start(1000, 0, { runs: 0 });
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
    await output.finish(options.method);
    for (const signal of SIGNALS) process.off(signal, interrupt);
    if (results.length < length)
      tell(`Stopped after ${results.length} of ${length} runs${results.length > 0 ? `, which are in ${folder}` : ""}.`);
  }

  if (options.json) console.log(JSON.stringify(results));
  else if (results.length > 0) console.log(tableOf(experiment, results));
  for (const { run, scheme, warnings } of results)
    for (const warning of warnings) tell(`Run ${run} (${scheme}): ${warning}`);
  if (results.length > 0) tell(`Wrote ${join(folder, "results.csv")} and ${join(folder, "report.html")}`);
}
