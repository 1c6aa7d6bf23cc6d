import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

import { describe, expect, test } from "vitest";

const folder = "../shared/nccm";
const rows = existsSync(folder) ? readFileSync(`${folder}/optima.csv`, "utf8").trim().split("\n").slice(1) : [];

describe.skipIf(rows.length === 0)("problems with known optima", () => {
  test.each(rows.map((row) => row.split(",")))("%s", (name, bound, optimum, noCache) => {
    const plan = (method) => {
      const args = ["dist/cli/main.js", "plan", `${folder}/${name}.json`, "--json", "--method", method];
      return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
    };
    expect(plan("exact").cost).toBeCloseTo(Number(optimum), 2);
    expect(plan("lagrangian").cost).toBeLessThan(1.03 * Number(bound));
    const none = plan("none");
    expect(none.cost).toBeCloseTo(Number(noCache), 2);
    expect(none.lowerBound).toBeCloseTo(Number(bound), 2);
  });
});
