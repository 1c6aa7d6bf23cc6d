import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { Network } from "../support/network.js";
import { interest } from "../support/packets.js";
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

test("DEE's ProbCache leaves one copy on a path on average, anywhere alike", async () => {
  const net = await Network.chain(4, { capacity: 1000, placement: { name: "probcache", uniform: true } });
  const [consumer] = [net.app("r0"), net.producer("r3")];
  for (let item = 0; item < 800; item++) consumer.send(interest(`/${item}`));
  net.run(100);
  for (const { store } of Object.values(net.routers)) expect(Math.abs(store.size - 200)).toBeLessThan(40);
});

test("nec-cost.mjs measures NEC beside its rivals", async () => {
  const child = new Child(["--expose-gc", join(FOLDER, "nec-cost.mjs"), "200"]);
  expect(await child.exited, child.stderr).toBe(0);
  expect(child.stdout).toMatch(/'nec'.* 200 [^]*'dbf'[^]*'mpc'/);
});
