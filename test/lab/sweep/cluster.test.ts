import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

import { expect, test } from "vitest";

import { UserError } from "../../../src/base/errors.js";
import { ClusterSweep } from "../../../src/lab/sweep/cluster.js";
import { resultFile } from "../../../src/lab/sweep/plan.js";
import { Slurm } from "../../../src/lab/sweep/scheduler.js";
import { scratch } from "../files.js";
import { simulated, TINY } from "../report/support.js";

const { results } = await simulated({ ...TINY, seed: [1, 2, 3, 4] });
const { folder: root } = scratch();

/** Its tasks run as they are submitted. `succeeds` says whether a run does, in a job. */
function cluster(succeeds: (run: number, job: number) => boolean) {
  const state = {
    submitted: [] as number[][][],
    cancelled: [] as string[],
    got: [] as number[],
    isQueued: false,
    silences: 0,
    interruption: new AbortController(),
  };
  const scheduler = {
    async submit({ script }) {
      const file = /'([^']*plan-\d+\.json)'/.exec(script)![1];
      const { tasks } = JSON.parse(readFileSync(file, "utf8"));
      const id = state.submitted.push(tasks);
      for (const run of tasks.flat())
        if (succeeds(run, id)) writeFileSync(resultFile(dirname(file), run), JSON.stringify(results[run - 1]));
      return { id: String(id) };
    },
    async tasksOf(jobs) {
      if (jobs.length > 0 && state.silences-- > 0) throw new UserError("no answer");
      return jobs.map(() => new Map(state.isQueued ? [1, 2].map((n) => [n, { isRunning: true, reason: "" }]) : []));
    },
    cancel: async ({ id }) => void state.cancelled.push(id),
  };
  const folder = mkdtempSync(join(root, "out"));
  const plan = { cwd: root, file: "", overrides: [], extensions: [], fingerprint: [] };
  const options = { name: "", folder, tasks: 2, signal: state.interruption.signal, pause: async () => {} };
  const watchers = { onResult: ({ run }) => state.got.push(run), onProgress() {}, onStatus() {}, onNote() {} };
  const run = (more = {}) =>
    new ClusterSweep(scheduler, plan, [1, 2, 3, 4], { ...options, ...watchers, ...more }).run();
  return { state, run };
}

test("only the missing runs of a failed task are submitted again, also after the controller was silent", async () => {
  const { state, run } = cluster((run, job) => run !== 4 || job > 1);
  state.silences = 5;
  await run();
  expect(state).toMatchObject({
    submitted: [
      [
        [1, 3],
        [2, 4],
      ],
      [[4]],
    ],
    got: [1, 2, 3, 4],
    cancelled: [],
  });
});

test("a run that always fails is given up, and the others are kept", async () => {
  const { state, run } = cluster((run) => run !== 2);
  await expect(run()).rejects.toThrow("Task 4_1 ended without run 2");
  expect(state.got).toEqual([1, 3, 4]);
});

test("an interruption cancels the job, and keeps what has come", async () => {
  const { state, run } = cluster((run) => run === 1);
  await expect(run({ pause: async () => state.interruption.abort() })).rejects.toThrow("aborted");
  expect(state).toMatchObject({ cancelled: ["1"], got: [1] });
});

test("a resumed sweep takes over the tasks of a command that was killed", async () => {
  const { state, run } = cluster((run, job) => run < 3 || job > 1);
  state.isQueued = true;
  await new Promise((paused) => void run({ pause: () => new Promise(paused) }));
  let rounds = 0;
  await run({ resume: true, pause: async () => (state.isQueued &&= ++rounds < 3) });
  expect(state).toMatchObject({
    submitted: [
      [
        [1, 3],
        [2, 4],
      ],
      [[3], [4]],
    ],
    got: [1, 2, 3, 4],
  });
});

test("options that would take the array from Cairn are refused", () => {
  for (const option of ["--array=1-2", "-a1", "--wait"]) expect(() => new Slurm([option])).toThrow("cannot be used");
  expect(() => new Slurm(["--wait-all-nodes=1", "-A", "lab"])).not.toThrow();
});
