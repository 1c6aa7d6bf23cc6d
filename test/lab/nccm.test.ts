import { expect, test } from "vitest";

import { InputDocument } from "../../src/base/document.js";
import { extendedConfigOf } from "../../src/lab/experiment/extension.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import { SIMULATED_KEYS } from "../../src/lab/nccm/attach.js";
import { NCCM } from "../../src/lab/nccm/extension.js";
import { measureCost } from "../../src/lab/nccm/measured-cost.js";
import { runSweeps } from "../../src/lab/nccm/sweeps.js";
import { nccmTestbed } from "../../src/lab/nccm/testbed.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { publicHalfOf } from "../../src/schemes/nccm/keys.js";

const SHORT = ["workload.size=100", "workload.warmup=20", "controller.planMs=1000", "workload.requests=12"];
const runsOf = async (...more) => (await loadExperiment("config/nccm/ring.yaml", [...SHORT, ...more], [NCCM])).runs;

test("in the simulator, the ring's caches serve everything, byte for byte", async () => {
  const [coded, plain] = await runsOf("cache.placement=[nccm, none]", "cache.capacity=0");
  let checked = 0;
  const onData = (data, contents) => (checked += Number(data.wire.equals(contents.data(data.key).wire)));
  const result = await simulateRun(coded, { onData });
  expect(checked).toBeGreaterThan(25 * 64);
  expect(result).toMatchObject({ producerLoad: 0, failedRatio: 0, warnings: [], extra: { plannedCost: 1 } });
  expect(result.hitRatio! + result.aggregatedRatio!).toBeCloseTo(1);
  expect(result.meanHops).toBeCloseTo(2, 1);
  expect(result.extra!.measuredCost).toBeLessThanOrEqual(1);
  expect(await simulateRun(coded)).toEqual(result);
  expect((await simulateRun(plain)).extra!.costPerByte).toBeGreaterThan(result.extra!.costPerByte!);
});

test("a run with nothing to code says so", async () => {
  const [run] = await runsOf("cache.placement=nccm", "workload.segments=1");
  expect((await simulateRun(run)).warnings).toEqual([expect.stringContaining("workload.segments")]);
});

test("the controller's router must exist", async () => {
  await expect(runsOf("controller.at=t")).rejects.toThrow('controller.at: unknown router "t"');
});

test("the ring's measured cost is the planned 9, together or apart", async () => {
  const problem: any = InputDocument.read("config/nccm/ring-problem.yaml").value;
  expect(await measureCost(problem, 1)).toEqual({ together: 9, apart: 9 });
});

test("on a Waxman network, overlapping downloads cost what was planned, and separate ones more", async () => {
  const sweeps = {
    base: { routers: 6, contents: 5, contentSize: 100, cacheSize: 60 },
    sweeps: { requests: [3] },
    seeds: 2,
  };
  const [point] = await runSweeps(new InputDocument(sweeps, "sweeps"), () => undefined);
  expect(point.together! / point.exact).toBeCloseTo(1, 1);
  expect(point.apart).toBeGreaterThan(point.together!);
  expect(point.exact).toBeLessThan(Math.min(point.none, point.random, point.greedy));
});

test("a testbed gets keys of its own, and a pace that a person can wait for", async () => {
  const { runs } = await loadExperiment(
    {
      topology: { generator: "path" },
      workload: { rate: 1, warmup: 10_000 },
      cache: { placement: { name: "nccm", halfLifeMs: 1234 } },
    },
    [],
    [NCCM],
  );
  const configs = await Promise.all(runs[0].topology.routers.map((_, router) => extendedConfigOf(runs[0], router)));
  const testbed: any = nccmTestbed(runs[0], configs);
  const { secret, privateKey, planMs } = testbed.controller.config;
  expect(secret).not.toBe(SIMULATED_KEYS.secret);
  expect(planMs).toBe(10_000);
  const controllerKey = publicHalfOf(privateKey);
  expect(testbed.configs[0].cache.placement).toEqual({
    name: "nccm",
    secret,
    controllerKey,
    reportMs: 5000,
    halfLifeMs: 1234,
  });
});
