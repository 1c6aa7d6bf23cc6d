import { expect, test } from "vitest";

import { simulate } from "../../../src/simulate.js";
import { scratch } from "../../support/processes.js";
import { chainOf, fileOf, testbedUser } from "./support.js";

test("a live bottleneck carries what a simulated one does", async () => {
  const file = fileOf({
    topology: chainOf(["a", "b"], { bandwidthMbps: 1, queuePackets: 30 }),
    workload: { alpha: 0, rate: 200, warmup: 0, requests: 1000, timeoutMs: 600, retries: 0 },
    cache: { capacity: 0 },
  });
  const { status, stdout, stderr } = await testbedUser().testbed("run", file, "--json", "--out", scratch());
  expect(status, stderr).toBe(0);
  const [[live], [simulated]] = [JSON.parse(stdout), await simulate(file, { jobs: 0 })];
  expect(simulated.goodputMbps).toBeGreaterThan(0.85);
  expect(Math.abs(live.goodputMbps / simulated.goodputMbps! - 1)).toBeLessThan(0.1);
  expect(live.queueDrops).toBeGreaterThan(simulated.queueDrops! / 2);
}, 240_000);
