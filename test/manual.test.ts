import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

import { expect, test } from "vitest";
import { parse } from "yaml";

import { loadExperiment } from "../src/lab/experiment/load.js";
import { NCCM } from "../src/lab/nccm/extension.js";
import { configOf } from "./support/network.js";

const ROOT = join(import.meta.dirname, "..");
const docs = readdirSync(join(ROOT, "docs")).filter((file) => file.endsWith(".md"));
const PAGES = ["README.md", ...docs.map((file) => `docs/${file}`)];
const read = (page: string) => readFileSync(join(ROOT, page), "utf8");
const proseOf = (page: string) => read(page).replace(/^```[^]*?^```/gm, "");

function anchorsOf(page: string) {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm)!;
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test.each(PAGES)("the links of %s resolve, and the files that it names exist", (page) => {
  const broken = (proseOf(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []).filter((link) => {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  const files = read(page).match(/(?<![\w/.])(config|deploy|examples|test)\/[\w./-]*\w/g) ?? [];
  expect([...broken, ...files.filter((file) => !existsSync(join(ROOT, file)))]).toEqual([]);
});

test("the README leads to every page, and the whole stays short", () => {
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
  expect(PAGES.flatMap((page) => read(page).match(/\S+/g)).length).toBeLessThanOrEqual(32_000);
});

// Those that begin with a file's name belong to a lesson, which test/system/manual.test.ts follows.
const EXAMPLES = PAGES.flatMap((page) =>
  Array.from(read(page).matchAll(/^```yaml\n(?!# \S+\n)([^]*?)^```/gm), ([, text], n) => [page, n + 1, text] as const),
);

test.each(EXAMPLES)("in %s, YAML example %d is accepted", async (_page, _n, text) => {
  const value = parse(text);
  const has = (...keys: string[]) => keys.some((key) => key in value);
  const topology = { file: "config/topologies/campus.yaml" };
  const experiment = has("links", "file") ? { topology: value } : { topology, ...value };
  const isExperiment = has("links", "file", "topology", "workload", "failures");
  await expect(isExperiment ? loadExperiment(experiment, [], [NCCM]) : configOf(value)).resolves.toBeDefined();
});
