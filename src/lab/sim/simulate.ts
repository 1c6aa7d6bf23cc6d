import { on } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";

import { UserError } from "../../base/errors.js";
import { sum } from "../../base/lists.js";
import type { Run } from "../experiment/model.js";
import { hookFilesOf } from "../experiment/node-config.js";
import type { RunResult, Watchers } from "../results/result.js";
import { LOG_LEVELS, type LogOptions } from "./log.js";
import type { WorkerMessage } from "./worker.js";

/** Most packets die young, so room for them saves much collecting. */
const YOUNG_GENERATION_MB = 96;

export interface SimulateOptions extends Watchers, LogOptions {
  /** Worker threads; by default one for each core. With 0, a log or definitions, runs use the calling thread. */
  jobs?: number;
}

export async function simulateRuns(runs: readonly Run[], options: SimulateOptions): Promise<RunResult[]> {
  const { jobs = availableParallelism() } = options;
  if (!Number.isInteger(jobs) || jobs < 0) throw new RangeError("jobs must be a whole number, 0 or more");
  if (options.log && !LOG_LEVELS.includes(options.log))
    throw new RangeError(`log must be ${LOG_LEVELS.join(", ")} or absent`);
  // Functions cannot be sent to a thread, and a log is of use only in order.
  const staysHere = jobs === 0 || options.log || options.onLog || runs.some(({ definitions }) => definitions);
  const total = sum(runs.map(({ workload }) => workload.warmup + workload.requests));
  const results: RunResult[] = [];
  const queue = runs.entries();
  const failure = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, failure.signal]) : failure.signal;
  let sentInAll = 0;

  const work = async (): Promise<void> => {
    let worker: Worker | undefined;
    try {
      for (const [index, run] of queue) {
        signal.throwIfAborted();
        if (!staysHere) worker ??= startWorker();
        let sentBefore = 0;
        const onProgress = (sent: number): void => {
          sentInAll += sent - sentBefore;
          sentBefore = sent;
          options.onProgress?.(sentInAll / total);
        };
        results[index] = worker
          ? await runIn(worker, run, onProgress, signal)
          : await (await import("./run.js")).simulateRun(run, { ...options, onProgress, signal });
        options.onResult?.(results[index]);
        // What a user's module keeps outside its hooks must not reach whichever run this thread takes next.
        if (hookFilesOf(run).length === 0) continue;
        await worker?.terminate();
        worker = undefined;
      }
    } catch (error) {
      failure.abort(error);
    } finally {
      await worker?.terminate();
    }
  };
  await Promise.all(Array.from({ length: staysHere ? 1 : Math.min(jobs, runs.length) }, work));
  signal.throwIfAborted();
  return results;
}

function startWorker(): Worker {
  const worker = new Worker(new URL("worker.js", import.meta.url), {
    // The caller's own flags, such as --input-type, would stop a worker from starting.
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    stdout: true,
  });
  // What a user's scheme prints must not end up in the JSON.
  worker.stdout.on("data", (text: Buffer) => process.stderr.write(text));
  return worker;
}

async function runIn(
  worker: Worker,
  run: Run,
  onProgress: (sent: number) => void,
  signal: AbortSignal,
): Promise<RunResult> {
  const failed = (cause: string): UserError => new UserError(`run ${run.number} (${run.scheme}): ${cause}`);
  worker.postMessage(run);
  try {
    for await (const [message] of on(worker, "message", { signal, close: ["exit"] }) as AsyncIterable<
      [WorkerMessage]
    >) {
      if ("result" in message) return message.result;
      if ("userError" in message) throw failed(message.userError);
      onProgress(message.sent);
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
    throw failed("out of memory; allow more with NODE_OPTIONS=--max-old-space-size=MEGABYTES");
  }
  throw failed("its thread exited");
}
