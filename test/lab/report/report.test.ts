import { parseHTML } from "linkedom";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";

import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { latencyCurve } from "../../../src/lab/report/curves.js";
import { draw } from "../../../src/lab/report/drawings.js";
import { latexText } from "../../../src/lab/report/latex.js";
import { reportOf } from "../../../src/lab/report/report.js";
import { manifestOf } from "../../../src/lab/results/manifest.js";
import { resultOf } from "../../../src/lab/results/result.js";
import { tableOf, winnerOf } from "../../../src/lab/results/table.js";
import { RequestCounts } from "../../../src/lab/workload/counts.js";
import { rowsIn, simulated, TINY } from "./support.js";

test("a run that can count little still gives a result, a CSV and a report", async () => {
  const experiment = await loadExperiment({ topology: TINY.topology });
  const counts = Object.assign(new RequestCounts(), { requests: 10, interests: 10 });
  counts.latencies.add(4);
  const routers = [3, 1].map((hits) => ({ capacity: 5, hits }));
  const result = resultOf(experiment.runs[0], { seconds: 1, classes: [counts], routers });
  expect(result).toMatchObject({
    hitRatio: 0.4,
    meanLatencyMs: 4,
    meanHops: null,
    energySaving: null,
    maxLinkLoadKbps: null,
  });
  const manifest = await manifestOf(experiment, "Run live");
  expect(rowsIn("results.csv", { manifest, results: [result] })).toMatchObject([{ hitRatio: "0.4", meanHops: "" }]);
  const { page } = reportOf(manifest, [result]);
  expect(page).toContain("Hit ratio (%)");
  expect(page).not.toMatch(/NaN|undefined|Hops/);
});

test("names stay text in the report, the figures, the CSV files and the table", async () => {
  const names = ['</title><script>alert(1)</script><img src="x">', '=cmd|"a",b\nc', "\u001b[2J&amp;\u00a0../\uffff"];
  const links = [1, 2].map((n) => ({ a: names[n - 1], b: names[n] }));
  const stored = await simulated({
    name: names[0],
    description: names[0],
    topology: names.slice(0, 2).map((name) => ({ name, routers: names, links })),
    workload: { requests: 50, contents: 10, rate: 0.1, classes: names.map((name) => ({ name })) },
    cache: { capacity: 5, schemes: names.map((label) => ({ placement: "lce", label })) },
    failures: [{ router: names[0], atSeconds: 300, forSeconds: 50 }],
  });
  const { manifest, results } = stored;

  const { page, gallery } = reportOf(manifest, results);
  const { document } = parseHTML(page);
  const count = (selector: string) => document.querySelectorAll(selector).length;
  expect([count("script"), count("img, [src], [href]")]).toEqual([1, 0]);
  expect(document.querySelector("h1")!.textContent).toBe(names[0]);
  expect([...document.querySelectorAll("h2")].map((heading) => heading.textContent)).toEqual([
    "Schemes compared",
    "By topology",
    "Over time",
    "Where the hits are",
    "What was run",
  ]);
  expect(page).not.toContain("NaN");
  expect(count("figure svg")).toBe(gallery.pictures.size);
  for (const [name, svg] of gallery.pictures) {
    expect(name).toMatch(/^[\w-]+$/);
    expect(() => new SaxesParser().write(svg.text).close()).not.toThrow();
  }

  expect(rowsIn("routers.csv", stored).slice(0, 2)).toMatchObject([{ router: names[0] }, { router: `'${names[1]}` }]);
  expect(rowsIn("summary.csv", stored).some(({ energySaving }) => Number(energySaving) < 0)).toBe(true);
  expect(tableOf(manifest, results)).not.toContain("\u001b");
  expect(latexText("[a]_\\b{é}%\n\nα東")).toBe("{[}a{]}\\_\\textbackslash{}b\\{\\'{e}\\}\\% $\\alpha${[U+6771]}");
});

test("figures have units, a column's width and their font, and tables have the bound", async () => {
  const { manifest, results } = await simulated({ ...TINY, cache: { capacity: [2, 5] } });
  const { page, figures, notes } = await draw(manifest, results, 1);
  expect([...figures.keys()]).toEqual(["table.tex", "hitratio-by-capacity.svg", "hitratio-by-capacity.pdf"]);
  expect(notes).toEqual([expect.stringContaining("Saved 1 of")]);
  expect(figures.get("hitratio-by-capacity.svg")).toMatch(/Hit ratio \(%\).*capacity \(packets\)/s);
  expect(String(figures.get("hitratio-by-capacity.pdf"))).toMatch(/MediaBox \[0 0 252 .*FontFile2/s);
  const bound = (100 * results[0].boundHitRatio!).toFixed(1);
  expect(page).toContain(`bound</th><td>${bound}</td>`);
  expect(figures.get("table.tex")).toContain(`\\textit{bound} & $${bound}$`);
});

test.each([
  ["clear of all", 0, { mean: 10, ci95: 1 }, { mean: 13, ci95: 1 }, { mean: 20, ci95: 1 }],
  ["overlapping the second", -1, { mean: 10, ci95: 1 }, { mean: 11.5, ci95: 1 }],
  ["overlapping only the third", -1, { mean: 10, ci95: 1 }, { mean: 13, ci95: 1 }, { mean: 20, ci95: 10 }],
  ["apart by less than is printed", -1, { mean: 10, ci95: 0 }, { mean: 10.001, ci95: 0 }],
  ["of one seed", -1, { mean: 10, ci95: null }, { mean: 20, ci95: null }],
  ["alone", -1, { mean: 10, ci95: 1 }],
])("the winner, when the lowest latency is %s", (_, winner, ...estimates) => {
  const cases: any[] = estimates.map((meanLatencyMs) => ({ measures: { meanLatencyMs } }));
  expect(cases.indexOf(winnerOf(cases, "meanLatencyMs"))).toBe(winner);
});

test("the distribution of latency pools the seeds", () => {
  const results = [10, 30].map((ms) => ({ latencyPercentilesMs: new Array(101).fill(ms) }));
  const { points } = latencyCurve({ scheme: "a", results } as any);
  expect([points[50], points[51], points[100]]).toEqual([
    { x: 10, y: 50 },
    { x: 30, y: 51 },
    { x: 30, y: 100 },
  ]);
});
