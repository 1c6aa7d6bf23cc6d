// The tables of docs/nccm.md and docs/nccm-plan.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { InputDocument } from "../../dist/base/document.js";
import { runSweeps } from "../../dist/lab/nccm/sweeps.js";
import { parse } from "yaml";

import { code, fixed, percent, ROOT } from "./lab.mjs";

const COSTS = { plannedCost: "planned cost", measuredCost: "measured cost", costPerByte: "cost per byte" };
const METHODS = ["lagrangian", "none", "random", "greedy", "apart", "unicast"];

const HEADER = ["scheme", "hit ratio", "latency, ms", ...Object.values(COSTS)];
const cells = ({ scheme, hitRatio, meanLatencyMs, extra }) => [
  code(scheme),
  percent(hitRatio),
  fixed(meanLatencyMs),
  ...Object.keys(COSTS).map((key) => fixed(extra?.[key], 2)),
];

async function waxman(lab) {
  const results = await lab.run("nccm/waxman.yaml");
  const rateOf = ({ parameters }) => Object.values(parameters)[0];
  const sorted = results.toSorted((a, b) => rateOf(a) - rateOf(b));
  return [["downloads a second", ...HEADER], ...sorted.map((result) => [rateOf(result), ...cells(result)])];
}

/** Runs the points that the table's first column names, as "`routers` 25", of all that the file has. */
async function sweeps(_lab, [, ...present]) {
  const file = join(ROOT, "config/nccm/waxman-sweeps.yaml");
  const given = parse(readFileSync(file, "utf8"));
  const rows = [["parameter", ...METHODS]];
  for (const [label] of present) {
    const [, key = "routers", value = given.base.routers] = /^`(\w+)` (\S+)$/.exec(label) ?? [];
    const [point] = await runSweeps(
      new InputDocument({ ...given, sweeps: { [key]: [Number(value)] } }, file),
      () => {},
    );
    rows.push([label, ...METHODS.map((method) => fixed(Math.abs(100 * (point[method] / point.lowerBound - 1))))]);
  }
  return rows;
}

export const tables = {
  "nccm-ring": { rows: async (lab) => [HEADER, ...(await lab.run("nccm/ring.yaml")).map(cells)], quick: true },
  "nccm-waxman": { rows: waxman, quick: true },
  "nccm-sweeps": { rows: sweeps },
};
