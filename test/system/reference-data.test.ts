import { readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { simulate } from "../../src/simulate.js";
import { summaryOf } from "../../src/lab/topology/describe.js";
import { readTopology } from "../../src/lab/topology/load.js";

const SHARED = join(import.meta.dirname, "../../../shared");

/** The rows of a README's tables that match, as their captured cells. */
const rowsOf = (folder: string, row: RegExp) =>
  Array.from(readFileSync(join(SHARED, folder, "README.md"), "utf8").matchAll(row), ([, ...cells]) => cells);

test("the public topologies give their true counts", () => {
  const rows = rowsOf("topologies", /^\| `(.+?)` .*\| (\d+) \| (\d+) \| (\d+) \| (\d+) \| (\d+) \((\d+)\) \|$/gm);
  expect(rows).toHaveLength(32);
  for (const [file, ...counts] of rows) {
    const read = summaryOf(readTopology(join(SHARED, "topologies", file)));
    const { nodes, links, linkRecords, selfLoops, components, largestComponent } = read;
    expect([nodes, links, linkRecords, selfLoops, components, largestComponent], file).toEqual(counts.map(Number));
  }
});

test("the public trace gives its exact LRU hit counts", async () => {
  const rows = rowsOf("traces", /^\| ([\d,]+|unlimited) \| ([\d,]+) \|$/gm);
  const [capacity, hits] = [0, 1].map((cell) => rows.map((row) => Number(row[cell].replaceAll(",", "")) || 1e6));
  const results = await simulate(
    {
      topology: { routers: ["a"], consumerDelayMs: 0, producerDelayMs: 0 },
      workload: { trace: { file: join(SHARED, "traces/cloudPhysicsIO.csv"), id: "lbn" }, size: 16 },
      cache: { capacity },
    },
    { jobs: 0 },
  );
  expect(hits).toHaveLength(4);
  expect(results.map(({ hitRatio }) => Math.round(hitRatio! * 113_872))).toEqual(hits);
});

const LRU_ROWS = readFileSync(join(SHARED, "traces/reference.csv"), "utf8")
  .split("\n")
  .map((row) => row.split(","))
  .filter((cells) => cells[4] === "LRU");

test.each([...new Set(LRU_ROWS.map(([file]) => file))])(
  "%s is read with no options, and gives its exact LRU hit counts",
  async (file) => {
    const rows = LRU_ROWS.filter((cells) => cells[0] === file);
    const results = await simulate(
      {
        topology: { routers: ["a"], consumerDelayMs: 0, producerDelayMs: 0 },
        workload: { trace: join(SHARED, "traces", file), size: 16 },
        cache: { capacity: rows.map((cells) => Number(cells[3])) },
      },
      { jobs: 0 },
    );
    expect(results.map(({ requests, hitRatio }) => [requests, Math.round(hitRatio! * requests)])).toEqual(
      rows.map((cells) => [Number(cells[1]), Number(cells[5])]),
    );
  },
  300_000,
);
