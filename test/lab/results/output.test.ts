import { appendFileSync, cpSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { manifestOf } from "../../../src/lab/results/manifest.js";
import { Output } from "../../../src/lab/results/output.js";
import { scratch } from "../files.js";
import { simulated, TINY } from "../report/support.js";

const { folder, write } = scratch();
const { manifest, results } = await simulated({ ...TINY, seed: [1, 2, 3] });
const drawing = (name: string) => async () => ({ page: "", figures: new Map([[name, ""]]), notes: [] });

test("earlier results are replaced only by force, and only when there are new ones", async () => {
  const out = join(folder, "forced");
  const first = new Output(manifest, { out });
  for (const result of results) first.add(result);
  await first.finish(drawing("old.pdf"));
  write("forced/figures/users-own.pdf", "");
  expect(() => new Output(manifest, { out })).toThrow(/exists; .*--force/);

  await new Output(manifest, { out, force: true }).finish(drawing("none.pdf"));
  expect(readFileSync(join(out, "runs.jsonl"), "utf8").split("\n")).toHaveLength(4);
  const second = new Output(manifest, { out, force: true });
  second.add(results[1]);
  await second.finish(drawing("new.pdf"));
  expect(new Output(manifest, { out, resume: true }).results).toEqual([results[1]]);
  expect(readdirSync(join(out, "figures"))).toEqual(["users-own.pdf"]);
});

test("a sweep can be killed and resumed again and again", () => {
  const options = { out: join(folder, "killed"), resume: true };
  for (const [n, result] of results.entries()) {
    const output = new Output(manifest, options);
    expect([output.results, output.notes]).toEqual([results.slice(0, n), []]);
    output.add(result);
    appendFileSync(join(options.out, "runs.jsonl"), '{"run":9,"sch');
  }
  appendFileSync(join(options.out, "runs.jsonl"), "\n");
  expect(new Output(manifest, options).notes).toEqual([expect.stringContaining("runs.jsonl:4: is not whole JSON")]);
});

const FILES = {
  "e.yaml": "topology: outer.yaml\nworkload: {trace: t.csv}\ncache: {placement: ./mine.mjs}\n",
  "outer.yaml": "file: inner.yaml\n",
  "inner.yaml": "routers: [a, b]\nlinks: [{a: a, b: b}]\n",
  "t.csv": "id\nx\ny\n",
  "mine.mjs": 'import "./part.mjs";\nexport default { name: "mine", create: () => ({ onData() {} }) };\n',
  "part.mjs": "",
};
mkdirSync(join(folder, "original"));
for (const [name, text] of Object.entries(FILES)) write(`original/${name}`, text);
const manifestIn = async (name: string, ...overrides: string[]) =>
  manifestOf(await loadExperiment(join(folder, name, "e.yaml"), overrides), "Simulated");
const resumed = { out: join(folder, "resumed"), resume: true };
new Output(await manifestIn("original"), resumed);

test("a copy of an experiment in another place resumes it", async () => {
  cpSync(join(folder, "original"), join(folder, "copy"), { recursive: true });
  expect(new Output(await manifestIn("copy"), resumed).folder).toBe(resumed.out);
});

test.each([
  ["e.yaml", "seed: 2", "the experiment or a --set option"],
  ["outer.yaml", "# a remark", "outer.yaml"],
  ["inner.yaml", "delayMs: 7", "the topology .*"],
  ["t.csv", "z", "t.csv"],
  ["mine.mjs", ";", "mine.mjs"],
  ["part.mjs", ";", "part.mjs"],
])("a sweep is not resumed after a change to %s", async (file, more, what) => {
  const copy = `copy-${file}`;
  cpSync(join(folder, "original"), join(folder, copy), { recursive: true });
  appendFileSync(join(folder, copy, file), more);
  const changed = await manifestIn(copy);
  expect(() => new Output(changed, resumed)).toThrow(new RegExp(`cannot be resumed: ${what} has changed`));
});
