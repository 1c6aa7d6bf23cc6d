import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";

import { UserError } from "../../base/errors.js";

/** A job array. Its tasks are numbered from 1. */
export interface Job {
  id: string;
  /** Only with sbatch's --clusters. */
  cluster?: string;
}

export interface Submission {
  name: string;
  script: string;
  tasks: number;
  /** Tasks that may run at one time. */
  atOnce?: number;
  logFolder: string;
}

export interface TaskState {
  isRunning: boolean;
  /** Why it waits. */
  reason: string;
}

/** Each method throws a UserError if the scheduler refuses, or does not answer. */
export interface Scheduler {
  submit(submission: Submission): Promise<Job>;
  /** By job and task number, the tasks that have not ended. */
  tasksOf(jobs: readonly Job[]): Promise<Array<Map<number, TaskState>>>;
  cancel(job: Job): Promise<void>;
}

/** Cairn makes the array and follows it, so these would be in its way. */
const TAKEN = /^(-a|-W$|--(array|wrap|wait|test-only)(=|$))/;

/** Slurm, through its own commands. */
export class Slurm implements Scheduler {
  /** `options` are the user's, for sbatch. */
  constructor(private readonly options: readonly string[]) {
    const taken = options.find((option) => TAKEN.test(option));
    if (taken) throw new UserError(`sbatch's ${taken} cannot be used: Cairn makes the job array and follows it`);
  }

  async submit({ name, script, tasks, atOnce, logFolder }: Submission): Promise<Job> {
    const defaults = [`--job-name=${name}`, `--output=${logFolder.replaceAll("%", "%%")}/%A_%a.log`];
    const array = `--array=1-${tasks}${atOnce ? `%${atOnce}` : ""}`;
    // Of two options for one thing, the later counts.
    const answer = await call("sbatch", [...defaults, ...this.options, "--parsable", array], script);
    const [, id, cluster] = /^(\d+)(?:;(\S+))?$/m.exec(answer) ?? [];
    if (!id) throw new UserError(`sbatch gave no job number, but: ${answer.trim()}`);
    return { id, cluster };
  }

  async tasksOf(jobs: readonly Job[]): Promise<Array<Map<number, TaskState>>> {
    const states = jobs.map(() => new Map<number, TaskState>());
    for (const cluster of new Set(jobs.map((job) => job.cluster))) {
      // By user, since asking for a job that Slurm has forgotten is an error like any other.
      const mine = ["--noheader", "--all", "--array", `--user=${process.getuid!()}`, "--format=%F|%K|%T|%r"];
      for (const line of (await call("squeue", [...mine, ...clusterOption(cluster)])).split("\n")) {
        const [id, task, state, reason] = line.trim().split("|");
        const job = jobs.findIndex((one) => one.id === id && one.cluster === cluster);
        states[job]?.set(Number(task), { isRunning: state !== "PENDING", reason });
      }
    }
    return states;
  }

  async cancel({ id, cluster }: Job): Promise<void> {
    await call("scancel", [...clusterOption(cluster), id]);
  }
}

function clusterOption(cluster?: string): string[] {
  return cluster === undefined ? [] : [`--clusters=${cluster}`];
}

async function call(program: string, args: string[], input = ""): Promise<string> {
  // With these, a user's profile could hide tasks from squeue, or make a command wait.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(SQUEUE_|SCANCEL_|SBATCH_WAIT$)/.test(name)),
  );
  // Out of reach of Ctrl-C, or a job could be submitted and its number lost.
  const child = spawn(program, args, { env, detached: true });
  child.stdin.on("error", () => undefined).end(input);
  const [[status], output, complaint] = await Promise.all([
    once(child, "close") as Promise<[number | null]>,
    text(child.stdout),
    text(child.stderr),
  ]).catch(() => {
    throw new UserError(`${program} cannot be run; --on slurm needs Slurm's commands on the PATH`);
  });
  if (status !== 0) throw new UserError(complaint.trim().replaceAll("\n", "; ") || `${program} failed`);
  return output;
}
