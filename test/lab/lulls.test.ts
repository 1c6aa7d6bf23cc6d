import { expect, test, vi } from "vitest";

import { VirtualClock } from "../../src/base/virtual-clock.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { scratch } from "./files.js";

const { write } = scratch();

/** 40 requests, in bursts of four. Without `mayRest`, the routers are told of no lull. */
async function bursts(cache: object, gapSeconds: number, mayRest = true) {
  const rows = Array.from({ length: 40 }, (_, n) => `${gapSeconds * (n >> 2) + 0.37 * n},${(n * n) % 7}`);
  const trace = write(`${gapSeconds}.csv`, `time,id\n${rows.join("\n")}`);
  const topology = { generator: "tree", depth: 2 };
  const { runs } = await loadExperiment({ topology, workload: { trace }, cache: { capacity: 2, ...cache } });
  const timers = vi.spyOn(VirtualClock.prototype, "after");
  const prepare = async ({ clock }) => {
    if (!mayRest) Object.defineProperty(clock, "lull", { get: () => undefined, set: () => undefined });
    return undefined;
  };
  const result = await simulateRun(runs[0], { extensions: [{ prepare }] });
  const { length } = timers.mock.calls;
  timers.mockRestore();
  return { ...result, timers: length };
}

test.each([
  { placement: "hash" },
  { nearestReplica: true },
  { placement: "eecp", replacement: "nccr" },
  { placement: { name: "dee", windowSeconds: 5 } },
  { placement: { name: "clpc", windowSeconds: 1 } },
  { placement: "mpc" },
  { disk: { maxBytes: 100_000_000 } },
])("under %j, an idle week costs what two idle minutes do, and resting changes no answer", async (cache) => {
  const [awake, minutes] = [await bursts(cache, 120, false), await bursts(cache, 120)];
  expect(minutes).toMatchObject({ hitRatio: awake.hitRatio, meanHops: awake.meanHops, faults: 0 });
  if ("replacement" in cache) expect(minutes.controlBytes! / awake.controlBytes!).toBeCloseTo(1, 2);
  expect((await bursts(cache, 7 * 86_400)).timers).toBeLessThan(1.5 * minutes.timers);
});
