import { expect, test } from "vitest";

import { sum } from "../../../src/base/lists.js";
import { Growth, Series } from "../../../src/lab/results/series.js";
import { rowsIn, simulated, TINY } from "../report/support.js";

const at = (timeMs: number) => ({ timeMs, consumer: 0, requestClass: 0, content: 1 });

test("a request counts where it was made, and an idle step has no ratios", () => {
  const series = new Series(1000);
  for (const ms of [100, 200, 2500]) series.onRequest(at(ms));
  series.onAnswer(at(100), 2400, 1);
  series.onFailure(at(200));
  expect(series.columns()).toMatchObject({
    seconds: [0, 1, 2],
    hitRatio: [0.5, null, 0],
    meanLatencyMs: [2400, null, null],
    failedRatio: [0.5, null, 0],
  });
});

test.each([
  ["join", { seconds: [0, 4, 8], requests: [4, 4, 2] }],
  ["drop", { seconds: [6, 7, 8, 9], requests: [1, 1, 1, 1] }],
] as const)("a full series can %s steps", (whenFull, expected) => {
  const series = new Series(1000, whenFull, 4);
  const requests = new Growth(series, "requests");
  for (let n = 0; n < 10; n++) requests.read(n + 1, 1000 * n);
  expect(series.columns()).toMatchObject(expected);
});

test("with no warm-up, the series adds up to the run's own measures", async () => {
  const { results } = await simulated({ ...TINY, workload: { contents: 50, warmup: 0, requests: 400 } });
  const [{ series, ...whole }] = results;
  for (const key of ["hitRatio", "meanLatencyMs", "producerLoad"] as const)
    expect(sum(series!.requests.map((count, n) => count! * series![key][n]!)) / 400).toBeCloseTo(whole[key]!, 6);
  expect(whole.latencyPercentilesMs![95]).toBe(whole.p95LatencyMs);
});

test("series.csv shows the warm-up, an outage and the recovery", async () => {
  const stored = await simulated({
    ...TINY,
    workload: { contents: 1e5, alpha: 0, rate: 20, warmup: 100, requests: 300, timeoutMs: 100, retries: 0 },
    failures: [{ link: ["r1", "r2"], atSeconds: 8, forSeconds: 3 }],
    rerouteMs: 0,
  });
  const rows = rowsIn("series.csv", stored);
  expect([rows[0].isWarmup, rows[8].isWarmup]).toEqual(["true", "false"]);
  expect([6, 8, 10, 15].map((second) => rows[second].failedRatio)).toEqual(["0", "1", "1", "0"]);
});
