import { execFileSync } from "node:child_process";

import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";

import { chainOf, fileOf, testbedUser } from "../lab/testbed/support.js";
import { eventually } from "../support/processes.js";

const MARKUP = `<img src=x onerror="document.body.remove()">`;

test("the live page follows a testbed, keeps names as text, and says when the testbed is gone", async () => {
  const { testbed } = testbedUser();
  const file = fileOf({
    topology: { ...chainOf(["a", MARKUP, "c"]), name: MARKUP },
    workload: { contents: 300, timeoutMs: 1000, retries: 0 },
  });
  const { page: url, routers } = JSON.parse((await testbed("up", file, "--traffic", "--json")).stdout);

  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors: Error[] = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.goto(url);
  const cells = (table: string, row: number) => page.locator(`#${table} tr:nth-child(${row}) td`).allTextContents();
  const summaryIs = (text: string) =>
    eventually(async () => expect(await page.textContent("#summary")).toContain(text));

  await summaryIs("3 of 3 routers and 2 of 2 links are up.");
  await eventually(async () => {
    expect(await cells("routers", 1)).toEqual([
      "a",
      "lce",
      "0",
      "1",
      "100 / 100",
      expect.stringMatching(/^[1-9]/),
      expect.stringMatching(/^[1-9]\d%$/),
    ]);
    expect(Number((await cells("links", 1))[4])).toBeGreaterThan(50);
    expect([await page.locator(".router").count(), await page.locator(".link.busy").count()]).toEqual([3, 2]);
  });
  expect([(await cells("routers", 2))[0], await page.title()]).toEqual(Array(2).fill(expect.stringContaining(MARKUP)));

  await page.locator('.router[data-router="a"]').dispatchEvent("pointerdown");
  await eventually(async () => expect((await cells("store", 1))[0]).toMatch(/^\/content\//));
  expect((await cells("decisions", 1))[0]).toBe("stored");
  const holdersOf = async (name: string, text: string) => {
    await page.fill("#name", name);
    await eventually(async () => expect(await page.textContent("#holders")).toContain(text));
  };
  await holdersOf(`/${MARKUP}`, `No router holds /${MARKUP}`);
  await holdersOf("content", "A name begins with /");
  await holdersOf("/content", "are held by a (100), ");
  await eventually(async () => expect(await page.locator(".holder").count()).toBe(3));

  await testbed("link", "a", MARKUP, "down");
  await testbed("link", "a", MARKUP, "up");
  await testbed("set", `name=${MARKUP}`, "--router", "c");
  await eventually(async () => expect((await cells("events", 1))[2]).toBe(`set name=${MARKUP} at c`));
  expect(await page.locator("#latency .event").count()).toBe(3);
  await eventually(async () => {
    const { failedRatio, hitRatio, meanLatencyMs } = await (await fetch(`${url}history`)).json();
    for (const values of [failedRatio, hitRatio, meanLatencyMs]) expect(Math.max(...values)).toBeGreaterThan(0.2);
  });
  expect(await page.getAttribute("#hit-ratio .series", "d")).toMatch(/^M[\d. ]+h0L/);
  expect((await fetch(`${url}stores`, { method: "POST" })).status).toBe(405);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });

  process.kill(routers[2].pid, "SIGKILL");
  await summaryIs("2 of 3 routers and 1 of 2 links are up.");
  expect(await page.locator(".link.down").count()).toBe(1);
  await testbed("down");
  await summaryIs("does not answer");
  expect(errors).toEqual([]);
}, 240_000);
