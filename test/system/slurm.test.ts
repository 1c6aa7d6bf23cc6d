// Needs a Slurm cluster: .ci/slurm runs it beside a throw-away one.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

import { beforeEach, describe, expect, test, vi } from "vitest";

import { scratch } from "../lab/files.js";
import { CAIRN, cairn, Child } from "../support/processes.js";

const { folder, write } = scratch();
const stalled = join(folder, "stalled");
// The first task on the cluster to start this scheme says who it is, and then waits to be killed.
write(
  "stall.mjs",
  `import { existsSync, writeFileSync } from "node:fs";
export default { name: "stall", create() {
  if (process.env.SLURM_JOB_ID && !existsSync(${JSON.stringify(stalled)})) {
    writeFileSync(${JSON.stringify(stalled)}, String(process.pid));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
  return { onData() {} };
} };`,
);
const file = write(
  "sweep.yaml",
  `topology: {generator: tree, depth: 2}
workload: {contents: 100, requests: 500}
cache: {capacity: 5, placement: [lce, nec, prob, ./stall.mjs]}`,
);
const squeue = (format: string) => execFileSync("squeue", ["--noheader", `--format=${format}`], { encoding: "utf8" });
const until = <T>(condition: () => T) => vi.waitUntil(condition, { timeout: 120_000, interval: 200 });

async function startUntilStalled(out: string, ...options: string[]) {
  const sweep = new Child([CAIRN, "sim", file, "--on", "slurm", "--tasks", "2", "--out", out, ...options]);
  return { sweep, pid: await until(() => existsSync(stalled) && Number(readFileSync(stalled, "utf8"))) };
}

describe.runIf(process.env.CAIRN_SLURM_TESTS)("on Slurm", { timeout: 240_000 }, () => {
  beforeEach(() => rmSync(stalled, { force: true }));

  test("a sweep survives the loss of its command and of a task, and equals a local run", async () => {
    const [local, out] = [join(folder, "local"), join(folder, "it's 100%a")];
    const { sweep, pid } = await startUntilStalled(out, "--", "--comment=passed through", "--time", "5");
    expect(squeue("%k %l")).toContain("passed through 5:00");
    await sweep.stop("SIGKILL");

    const resumed = new Child([CAIRN, "sim", file, "--on", "slurm", "--resume", "--out", out]);
    await until(() => resumed.stderr.includes("1 running"));
    process.kill(pid, "SIGKILL");
    expect([await resumed.exited, (await cairn(["sim", file, "--out", local])).status], resumed.stderr).toEqual([0, 0]);
    expect(resumed.stderr).toMatch(/ended without run 4.*submitting it again/);
    for (const name of ["results.csv", "series.csv", "runs.jsonl", "report.html"])
      expect(readFileSync(join(out, name), "utf8")).toBe(readFileSync(join(local, name), "utf8"));
  });

  test("Ctrl-C cancels the job", async () => {
    const { sweep } = await startUntilStalled(join(folder, "cancelled"));
    expect(await sweep.stop("SIGINT")).toBe(130);
    await until(() => squeue("%i") === "");
  });
});
