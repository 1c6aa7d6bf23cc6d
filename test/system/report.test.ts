import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";
import { SaxesParser } from "saxes";
import { expect, onTestFinished, test } from "vitest";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { reportOf } from "../../src/lab/report/report.js";
import { simulateRuns } from "../../src/lab/sim/simulate.js";
import { scratch } from "../lab/files.js";

const { write } = scratch();

test("in a browser, the report loads nothing, switches settings, and saves charts and maps as SVG", async () => {
  const name = "<b>R&D</b>\u0007";
  const experiment = await loadExperiment({
    topology: { routers: [name] },
    workload: { contents: 20, requests: 100 },
    cache: { capacity: [1, 10], schemes: { placement: "lce", label: name } },
  });
  const report = reportOf(experiment, await simulateRuns(experiment.runs, { jobs: 0 }), "Simulated");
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
