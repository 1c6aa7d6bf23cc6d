import { join } from "node:path";

import { expect, test } from "vitest";

import { ROOT, testbedUser } from "../lab/testbed/support.js";
import { cairn, scratch } from "../support/processes.js";

test("GEANT's 45 routers come up as processes", async () => {
  const { testbed } = testbedUser();
  const up = await testbed("up", join(ROOT, "../shared/topologies/mini-ndn/geant.conf"), "--json");
  expect(up.status, up.stderr).toBe(0);
  const { routers, links } = JSON.parse(up.stdout);
  expect([routers.length, links.every(({ alive }) => alive)]).toEqual([45, true]);
}, 900_000);

test("simulated and live hit ratios lie within 3 points", async () => {
  const { testbed } = testbedUser();
  const file = join(ROOT, "config/experiments/live.yaml");
  const simulated = JSON.parse((await cairn(["sim", file, "--json", "--out", scratch()])).stdout);
  const live = JSON.parse((await testbed("run", file, "--json", "--out", scratch())).stdout);
  const figures = ({ hitRatio, meanHops, meanLatencyMs }) =>
    [hitRatio, meanHops, meanLatencyMs].map((one) => one.toFixed(3)).join(" ");
  console.log(
    live
      .map((run, n) => `${run.scheme}: simulated ${figures(simulated[n])}, live ${figures(run)} ${run.warnings}`)
      .join("\n"),
  );
  expect(live.map(({ scheme }) => scheme)).toEqual(["lce", "nec", "eecp", "dee"]);
  for (const [n, { hitRatio }] of live.entries()) expect(Math.abs(hitRatio - simulated[n].hitRatio)).toBeLessThan(0.03);
}, 900_000);
