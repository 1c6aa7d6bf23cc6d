// A sweep on a cluster. The runs are dealt out to the tasks of a job array, and each task leaves its results in a folder
// that all machines see, the inbox. This process collects them. When a task has ended and some of its runs have not
// come, those go into another array.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { messageOf, UserError } from "../../base/errors.js";
import { digestOf } from "../experiment/fingerprint.js";
import { parseResult } from "../results/journal.js";
import { replaceFile } from "../results/replace-file.js";
import type { Watchers } from "../results/result.js";
import { type Plan, PLAN_FORMAT, resultFile } from "./plan.js";
import type { Job, Scheduler, TaskState } from "./scheduler.js";
import { shareOf } from "./shard.js";

/** Well within what clusters let one user queue. */
const DEFAULT_TASKS = 100;
/** A task that ends this often without one new result is given up. */
const MAX_FRUITLESS_TRIES = 3;
/** The scheduler is shared, so a long sweep asks it less often. */
const PAUSE_MS = { least: 1000, most: 30_000, shareOfElapsed: 0.02 };
const MAX_SILENCE_MS = 30 * 60_000;

export interface ClusterOptions extends Required<Watchers> {
  name: string;
  /** The folder of the results. */
  folder: string;
  tasks?: number;
  atOnce?: number;
  /** Whether to take over the tasks and the results of an earlier command, or to drop them. */
  resume?: boolean;
  /** Told what is queued, whenever that changes. */
  onStatus: (status: string) => void;
  onNote: (note: string) => void;
  pause?: (ms: number) => Promise<unknown>;
}

interface Task {
  job: Job;
  number: number;
  /** Those that had no result when it was submitted. */
  runs: number[];
  fruitlessTries: number;
  hasEnded?: boolean;
}

type Work = Pick<Task, "runs" | "fruitlessTries">;

export class ClusterSweep {
  private readonly logFolder: string;
  private readonly inbox: string;
  private readonly missing: Set<number>;
  private tasks: Task[] = [];
  private readonly failures: string[] = [];
  private status = "";

  constructor(
    private readonly scheduler: Scheduler,
    private readonly plan: Omit<Plan, "format" | "tasks">,
    private readonly runs: readonly number[],
    private readonly options: ClusterOptions,
  ) {
    this.logFolder = resolve(options.folder, "slurm");
    // By experiment, so that no stray task of another can add a result.
    this.inbox = join(this.logFolder, digestOf(plan.fingerprint).slice(0, 16));
    this.missing = new Set(runs);
  }

  /** Resolves when every run has its result. However it ends, it cancels the tasks that are left. */
  async run(): Promise<void> {
    const { options } = this;
    mkdirSync(this.inbox, { recursive: true });
    try {
      await this.takeOver();
      const queued = new Set(this.tasks.flatMap(({ runs }) => runs));
      const fresh = [...this.missing].filter((run) => !queued.has(run));
      const count = Math.min(fresh.length, options.tasks ?? DEFAULT_TASKS);
      await this.submit(
        Array.from({ length: count }, (_, n) => ({ runs: shareOf(fresh, { index: n + 1, count }), fruitlessTries: 0 })),
      );
      await this.follow();
    } finally {
      await this.cancel();
      this.collect();
      rmSync(this.inbox, { recursive: true, force: true, maxRetries: 3 });
    }
    if (this.missing.size > 0)
      throw new UserError(`${this.failures[0]}\nThe tasks' logs are in ${this.logFolder}. --resume tries again.`);
  }

  /** A command that was killed leaves its tasks running. */
  private async takeOver(): Promise<void> {
    for (const name of readdirSync(this.inbox).filter((file) => /^plan-\d+\.json$/.test(file))) {
      const { format, job, tasks } = JSON.parse(readFileSync(join(this.inbox, name), "utf8")) as Plan;
      if (job && format === PLAN_FORMAT)
        this.tasks.push(...tasks.map((runs, n) => ({ job, number: n + 1, runs, fruitlessTries: 0 })));
    }
    const states = await this.states();
    this.tasks = this.tasks.filter((_, n) => states[n]);
    if (this.options.resume) {
      if (this.tasks.length > 0) this.options.onNote(`Tasks that are still in the queue: ${this.tasks.length}.`);
      return this.collect();
    }
    await this.cancel();
    rmSync(this.inbox, { recursive: true });
    mkdirSync(this.inbox);
  }

  private async follow(): Promise<void> {
    const { signal, onNote, pause = (ms) => setTimeout(ms, undefined, { signal }) } = this.options;
    const waiting: Work[] = [];
    let [elapsedMs, answeredAt] = [0, 0];
    let trouble: string | undefined;
    while (this.missing.size > 0 && this.tasks.length + waiting.length > 0) {
      const ms = Math.min(PAUSE_MS.most, Math.max(PAUSE_MS.least, elapsedMs * PAUSE_MS.shareOfElapsed));
      await pause(ms);
      signal.throwIfAborted();
      elapsedMs += ms;
      this.collect();
      try {
        waiting.push(...this.review(await this.states()));
        await this.submit(waiting);
        [waiting.length, answeredAt, trouble] = [0, elapsedMs, undefined];
      } catch (error) {
        // Tasks go on while their controller restarts.
        if (!(error instanceof UserError) || elapsedMs - answeredAt > MAX_SILENCE_MS) throw error;
        if (trouble === undefined) onNote(`${(trouble = error.message)}; trying again.`);
      }
    }
  }

  /** Drops the tasks that have ended, and returns the work that they left undone. */
  private review(states: Array<TaskState | undefined>): Work[] {
    const again: Work[] = [];
    this.tasks = this.tasks.filter((task, n) => {
      // One more round after its end, for its last file to show on this machine.
      const isOver = !states[n] && task.hasEnded;
      task.hasEnded = !states[n];
      const runs = task.runs.filter((run) => this.missing.has(run));
      if (!isOver || runs.length === 0) return !isOver;
      const fruitlessTries = runs.length < task.runs.length ? 0 : task.fruitlessTries + 1;
      const name = `${task.job.id}_${task.number}`;
      const failure = `Task ${name} ended without run ${runs[0]}${this.lastWordsOf(name)}`;
      const isHopeless = fruitlessTries >= MAX_FRUITLESS_TRIES;
      this.options.onNote(`${failure}; ${isHopeless ? "giving it up" : "submitting it again"}.`);
      if (isHopeless) this.failures.push(failure);
      else again.push({ runs, fruitlessTries });
      return false;
    });

    const queued = states.filter((state) => state?.isRunning === false);
    const running = states.filter((state) => state?.isRunning).length;
    const why = queued.length > 0 && running === 0 ? ` (${queued[0]!.reason})` : "";
    const status = `tasks: ${running} running, ${queued.length} waiting${why}`;
    if (status !== this.status) this.options.onStatus((this.status = status));
    return again;
  }

  private async submit(work: readonly Work[]): Promise<void> {
    if (work.length === 0) return;
    const { name, atOnce, signal, onNote } = this.options;
    signal.throwIfAborted();
    let serial = 1;
    while (existsSync(join(this.inbox, `plan-${serial}.json`))) serial++;
    const planFile = join(this.inbox, `plan-${serial}.json`);
    const plan: Plan = { format: PLAN_FORMAT, ...this.plan, tasks: work.map(({ runs }) => runs) };
    replaceFile(planFile, [JSON.stringify(plan)]);

    const words = [process.execPath, fileURLToPath(new URL("task.js", import.meta.url)), planFile];
    const command = words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(" ");
    const script = `#!/bin/sh\nexec ${command} "$SLURM_ARRAY_TASK_ID"\n`;
    const job = await this.scheduler.submit({ name, script, tasks: work.length, atOnce, logFolder: this.logFolder });
    this.tasks.push(...work.map((one, n) => ({ ...one, job, number: n + 1 })));
    replaceFile(planFile, [JSON.stringify({ ...plan, job })]);
    onNote(`Submitted job ${job.id}, with ${work.length} ${work.length === 1 ? "task" : "tasks"}.`);
  }

  private collect(): void {
    for (const name of readdirSync(this.inbox)) {
      const run = Number(/^(\d+)\.json$/.exec(name)?.[1]);
      if (!this.missing.has(run)) continue;
      const result = parseResult(readFileSync(resultFile(this.inbox, run), "utf8"));
      // As when its machine lost power. Without the file, the run is made again.
      if (typeof result === "string") rmSync(resultFile(this.inbox, run));
      else if (this.missing.delete(run)) this.options.onResult(result);
    }
    this.options.onProgress(1 - this.missing.size / Math.max(1, this.runs.length));
  }

  private jobs(): Job[] {
    return [...new Set(this.tasks.map(({ job }) => job))];
  }

  /** For each task; undefined if it has ended. */
  private async states(): Promise<Array<TaskState | undefined>> {
    const jobs = this.jobs();
    const byJob = await this.scheduler.tasksOf(jobs);
    return this.tasks.map(({ job, number }) => byJob[jobs.indexOf(job)].get(number));
  }

  private async cancel(): Promise<void> {
    // A task that has delivered everything is about to end by itself.
    this.tasks = this.tasks.filter(({ runs }) => runs.some((run) => this.missing.has(run)));
    for (const job of this.jobs()) {
      const note = await this.scheduler.cancel(job).then(
        () => `Cancelled job ${job.id}.`,
        (error: unknown) => `Job ${job.id} could not be cancelled: ${messageOf(error)}`,
      );
      this.options.onNote(note);
    }
    this.tasks = [];
  }

  private lastWordsOf(task: string): string {
    const file = join(this.logFolder, `${task}.log`);
    const last = existsSync(file) && readFileSync(file).subarray(-2000).toString().trim().split("\n").at(-1);
    return last ? ` (${last})` : "";
  }
}
