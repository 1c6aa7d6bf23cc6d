import { constants } from "node:os";
import { join } from "node:path";

import { SingleBar } from "cli-progress";

import type { Experiment, Run } from "../lab/experiment/model.js";
import { type Manifest, manifestOf, SIMULATED } from "../lab/results/manifest.js";
import { Output, type OutputOptions, REPORT } from "../lab/results/output.js";
import type { Watchers } from "../lab/results/result.js";
import { decisionNotes, tableOf } from "../lab/results/table.js";
import type { LogLevel } from "../lab/sim/log.js";
import { type Shard, shareOf } from "../lab/sweep/shard.js";
import { printable, tell } from "../lab/terminal.js";

export interface ResultOptions extends OutputOptions {
  json?: boolean;
  set?: string[];
  shard?: Shard;
  /** Routers log to stderr, which leaves no room for a progress bar. */
  log?: LogLevel;
}

/** What a command's way of running is given. */
export interface Assignment extends Required<Watchers> {
  /** Those that are to be made now. */
  runs: Run[];
  manifest: Manifest;
  folder: string;
  /** Shown beside the progress. */
  onStatus(status: string): void;
  onNote(note: string): void;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** A PDF takes a moment, which a quick look at a large sweep should not wait for. `cairn report` writes them all. */
const MAX_FIGURES = 40;

/**
 * An experiment as a command: progress and notes on stderr, a table or JSON on stdout, and the files. After a signal
 * or an error, the runs that had ended are still written. `method` tells the report's reader how they were run.
 */
export async function runExperiment(
  experiment: Experiment,
  options: ResultOptions,
  method: string,
  runner: (assignment: Assignment) => Promise<unknown>,
): Promise<void> {
  const { shard } = options;
  const manifest = { ...(await manifestOf(experiment, method)), shard: shard && `${shard.index}/${shard.count}` };
  const output = new Output(manifest, options);
  const { results, folder } = output;
  const done = new Set(results.map(({ run }) => run));
  const runs = (shard ? shareOf(experiment.runs, shard) : experiment.runs).filter(({ number }) => !done.has(number));
  const length = done.size + runs.length;
  tell(...experiment.notes, ...output.notes.splice(0));
  if (options.resume) tell(`Resuming in ${folder}: ${done.size} of ${length} runs are done.`);
  if (length === 0) tell(`Shard ${manifest.shard} is empty: the experiment has only ${experiment.runs.length} runs.`);

  const interruption = new AbortController();
  const interrupt = (signal: (typeof SIGNALS)[number]): void => {
    process.exitCode = 128 + constants.signals[signal];
    interruption.abort();
  };
  for (const signal of SIGNALS) process.once(signal, interrupt);
  const bar = new SingleBar({
    format: `{bar} {percentage}%  {runs}/${length} runs  {eta_formatted} left  {status}`,
    clearOnComplete: true,
    etaBuffer: 500,
    linewrap: true,
    gracefulExit: false,
  });
  if (!options.log) bar.start(1000, 0, { runs: done.size, status: "" });
  const drawing = import("../lab/report/drawings.js");
  try {
    await runner({
      runs,
      manifest,
      folder,
      signal: interruption.signal,
      onProgress: (fraction) => bar.update(Math.floor(fraction * 1000)),
      onResult(result) {
        output.add(result);
        bar.update({ runs: results.length });
      },
      onStatus(status) {
        if (bar.isActive) bar.update({ status: printable(status) });
        else tell(`${results.length}/${length} runs; ${status}`);
      },
      onNote(note) {
        if (bar.isActive) process.stderr.write("\r\x1b[K");
        tell(note);
      },
    });
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
  } finally {
    bar.stop();
    await output.finish(async () => (await drawing).draw(manifest, results, shard ? 0 : MAX_FIGURES));
    for (const signal of SIGNALS) process.off(signal, interrupt);
    const kept = `, which are in ${folder}${method === SIMULATED ? "; --resume makes the rest" : ""}`;
    if (results.length < length)
      tell(`Stopped after ${results.length} of ${length} runs${results.length > 0 ? kept : ""}.`);
  }
  tell(...decisionNotes(experiment, results));
  present(manifest, output, options.json);
}

/** What a command prints when its files are written. */
export function present(manifest: Manifest, { results, folder, notes }: Output, json?: boolean): void {
  if (json) console.log(JSON.stringify(results));
  else if (results.length > 0) console.log(tableOf(manifest, results));
  for (const { run, scheme, warnings } of results)
    for (const warning of warnings) tell(`Run ${run} (${scheme}): ${warning}`);
  tell(...notes);
  if (results.length > 0) tell(`Wrote ${join(folder, "results.csv")} and ${join(folder, REPORT)}`);
}
