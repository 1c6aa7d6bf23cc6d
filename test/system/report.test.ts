import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";
import { SaxesParser } from "saxes";
import { expect, onTestFinished, test } from "vitest";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { draw } from "../../src/lab/report/drawings.js";
import { reportOf } from "../../src/lab/report/report.js";
import { manifestOf } from "../../src/lab/results/manifest.js";
import { simulateRuns } from "../../src/lab/sim/simulate.js";
import { scratch } from "../lab/files.js";

const { folder, write } = scratch();

test("in a browser, the report loads nothing, switches settings, and saves charts and maps as SVG", async () => {
  const name = "<b>R&D</b>\u0007";
  const experiment = await loadExperiment({
    topology: { routers: [name] },
    workload: { contents: 20, requests: 100 },
    cache: { capacity: [1, 10], schemes: { placement: "lce", label: name } },
  });
  const report = reportOf(
    await manifestOf(experiment, "Simulated"),
    await simulateRuns(experiment.runs, { jobs: 0 }),
  ).page;
  const url = pathToFileURL(write("report.html", report)).href;

  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ offline: true });
  const events: string[] = [];
  page.on("request", (request) => events.push(request.url()));
  page.on("pageerror", (error) => events.push(error.message));
  await page.goto(url);

  const hitRatio = async () => Number(await page.locator("td:visible").first().textContent());
  const before = await hitRatio();
  await page.locator("select").first().selectOption("capacity 10");
  expect(await hitRatio()).toBeGreaterThan(before);

  const buttons = page.locator("button:visible");
  for (const button of [buttons.first(), buttons.last()]) {
    const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
    const svg = readFileSync(await download.path(), "utf8");
    expect(svg).toMatch(/^<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg".*&lt;b&gt;R&amp;D/s);
    expect(() => new SaxesParser().write(svg).close()).not.toThrow();
  }
  expect(events).toEqual([url]);
});

test("LaTeX compiles the table and the figures, and prints users' text as text", async () => {
  const labels = ["\\input{/nowhere} 5% & $x_1^2$ #~", '[a] <b> "c" --d !` *', "Zürich α 東京 Жук"];
  const experiment = await loadExperiment({
    topology: labels.slice(0, 2).map((name) => ({ name, routers: ["a"] })),
    workload: { contents: 20, requests: 100 },
    cache: { schemes: labels.map((label) => ({ placement: "lce", label })) },
    seed: [1, 2],
  });
  const { figures } = await draw(
    await manifestOf(experiment, "Simulated"),
    await simulateRuns(experiment.runs, { jobs: 0 }),
    1,
  );
  for (const [name, content] of figures) write(name, content);
  write(
    "paper.tex",
    String.raw`\documentclass{article}\usepackage[paperwidth=40cm]{geometry}\usepackage{graphicx}
\begin{document}\input{table}\par\includegraphics{hitratio-by-topology}\end{document}`,
  );
  execFileSync("pdflatex", ["-halt-on-error", "-no-shell-escape", "-interaction=nonstopmode", "paper"], {
    cwd: folder,
  });
  const textOf = (file: string) => execFileSync("pdftotext", [file, "-"], { cwd: folder, encoding: "utf8" });
  for (const text of ["\\input{/nowhere} 5% & $x", '[a] <b> "c" --d', "[U+6771]"])
    expect(textOf("paper.pdf")).toContain(text);
  for (const text of [labels[0], "Zürich α [U+6771][U+4EAC] Жук"])
    expect(textOf("hitratio-by-topology.pdf")).toContain(text);
});
