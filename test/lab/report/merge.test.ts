import { readFileSync } from "node:fs";
import { join } from "node:path";

import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";

import { merge } from "../../../src/lab/report/merge.js";
import { openResults } from "../../../src/lab/report/open.js";
import { reportOf } from "../../../src/lab/report/report.js";
import { scratch } from "../files.js";
import { rowsIn, simulated, TINY } from "./support.js";

const RELEASE = join(import.meta.dirname, "fixtures/release-0.1.0");
const whole = await simulated({ ...TINY, cache: { capacity: [2, 5] }, seed: [1, 2] });
const shard = (of: typeof whole, ...runs: number[]) => ({
  folder: `shard${runs[0]}`,
  manifest: { ...of.manifest, shard: `${runs[0]}/2` },
  results: of.results.filter(({ run }) => runs.includes(run)),
});

test("shards merge in any order, may overlap, and are missed", () => {
  expect(merge([shard(whole, 2, 4), shard(whole, 1, 3), shard(whole, 1)])).toEqual({
    ...whole,
    folder: undefined,
    notes: [],
  });
  expect(merge([shard(whole, 2, 4)]).notes).toEqual(["Incomplete: 2 of 4 runs are missing: 1, 3"]);
});

test("shards of different sweeps, or that disagree, are refused", async () => {
  const other = await simulated({ ...TINY, seed: [1, 2] });
  expect(() => merge([shard(whole, 1, 3), shard(other, 2)])).toThrow(
    /^shard2: is a shard of another sweep than shard1/,
  );
  const bent = { ...whole, results: [{ ...whole.results[0], hitRatio: 1 }] };
  expect(() => merge([whole, bent])).toThrow("run 1 differs");
});

test("a live run stands beside the simulated runs of its own capacity", async () => {
  const live = await simulated({ ...TINY, cache: { capacity: 5 } }, "elsewhere");
  live.manifest.method = "Run live";
  const merged = merge([whole, live]);
  expect(rowsIn("summary.csv", merged).map(({ source, capacity, seeds }) => [source, capacity, seeds])).toEqual([
    ["simulated", "2", "2"],
    ["simulated", "5", "2"],
    ["live", "5", "1"],
  ]);
  expect(merged.results.map(({ run }) => run)).toEqual([1, 2, 3, 4, 5]);
  expect(reportOf(merged.manifest, merged.results).page).toMatch(/Simulated and run live by.*lce \(live\)/s);
});

test("the first release's results open whole, alone and beside new ones", () => {
  const old = openResults(RELEASE);
  for (const file of ["results.csv", "summary.csv", "routers.csv", "links.csv", "classes.csv"])
    expect(rowsIn(file, old)).toMatchObject(parse(readFileSync(join(RELEASE, file)), { columns: true }));
  expect(old.manifest).toMatchObject({
    name: "first release",
    description: "Written by Cairn 0.1.0 & kept as it was.",
    method: "Simulated",
    source: expect.stringContaining("placement: [lce, nec]"),
    notes: [expect.stringContaining("no delay"), expect.stringContaining("no cost")],
  });
  for (const { manifest, results } of [merge([old]), merge([old, whole])]) {
    const { page } = reportOf(manifest, results);
    expect(page).toMatch(/Hits by router under nec.*300 requests after 150/s);
    expect(page).not.toMatch(/NaN|undefined/);
  }
});

test("a folder that cannot be trusted is refused, with the place", () => {
  const { folder, write } = scratch();
  expect(() => openResults(folder)).toThrow("it has no runs.jsonl");
  const [first, second] = readFileSync(join(RELEASE, "runs.jsonl"), "utf8").split("\n");
  write("runs.jsonl", `${second}\n${first.slice(0, 99)}`);
  expect(merge([openResults(folder)]).results).toMatchObject([{ run: 2 }]);
  write("runs.jsonl", `${second}\n${first.slice(0, 99)}\n`);
  expect(() => openResults(folder)).toThrow("runs.jsonl:2: is not whole JSON");
  write("manifest.json", '{"format": 2}');
  expect(() => openResults(folder)).toThrow("needs a newer Cairn");
});
