import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { Child, scratch } from "../support/processes.js";

const FOLDER = join(import.meta.dirname, "../../config/papers");

test.each(readdirSync(FOLDER).filter((file) => file.endsWith(".yaml")))(
  "%s compares schemes over a sweep",
  async (file) => {
    const { runs, parameters } = await loadExperiment(join(FOLDER, file));
    expect(new Set(runs.map(({ scheme }) => scheme)).size).toBeGreaterThanOrEqual(4);
    expect(parameters).not.toEqual([]);
  },
);

test("run.mjs varies one parameter at a time", async () => {
  const out = scratch();
  const short = ["workload.warmup=0", "workload.requests=20", "cache.schemes=[lce]"].flatMap((one) => ["--set", one]);
  const child = new Child([join(FOLDER, "run.mjs"), "--out", out, "--jobs", "0", ...short, "eecp"]);
  expect(await child.exited, child.stderr).toBe(0);
  // The default, and two more values of each of three parameters.
  expect(readFileSync(join(out, "eecp/runs.jsonl"), "utf8").trim().split("\n")).toHaveLength(7);
});
