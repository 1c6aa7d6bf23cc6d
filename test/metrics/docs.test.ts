import { readFileSync } from "node:fs";

import { expect, test } from "vitest";

import { RunningDaemon } from "../support/processes.js";

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const rows = [...read("docs/metrics.md").matchAll(/^\| `([^`]+)` \|/gm)].map(([, name]) => name);

test("docs/metrics.md has a row for each metric of a daemon, and for no other", async () => {
  const { http } = await RunningDaemon.start({ cache: { disk: { path: "disk" } } });
  const text = await (await fetch(`http://${http}/metrics`)).text();
  const served = [...text.matchAll(/^# TYPE (\S+)/gm)].map(([, name]) => name);
  expect(rows.filter((name) => name.includes("_")).sort()).toEqual(served.sort());
});

test("and for each drop reason and alert", () => {
  const reasons = /type DropReason =([^;]+)/.exec(read("src/forwarder/face.ts"))![1].match(/[a-z-]+/g)!;
  const alerts = read("deploy/prometheus/alerts.yml").match(/(?<=alert: )\w+/g)!;
  expect([...reasons, ...alerts].filter((name) => !rows.includes(name))).toEqual([]);
});
