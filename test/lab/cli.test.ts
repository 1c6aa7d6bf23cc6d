import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { expect, test, vi } from "vitest";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { scratch } from "./files.js";

const ROOT = join(import.meta.dirname, "../..");
const { folder, write } = scratch();
const read = (...path: string[]) => readFileSync(join(folder, ...path), "utf8");

function start(...args: string[]) {
  const child = spawn(process.execPath, [join(ROOT, "dist/cli/main.js"), ...args], { cwd: folder });
  const ended = Promise.all([once(child, "close"), text(child.stdout), text(child.stderr)]);
  return { child, done: ended.then(([[code], stdout, stderr]) => ({ code, stdout, stderr })) };
}
const cairn = (...args: string[]) => start(...args).done;

write("chatty.mjs", `export default { name: "chatty", create: () => (console.log("hello"), { onData() {} }) };`);
write(
  "small.yaml",
  `topology: {generator: tree, depth: 2}
workload: {contents: 50, requests: 300}
cache: {capacity: [2, 5], placement: [nec, ./chatty.mjs]}
seed: [1, 2]`,
);

test("writes the same bytes on any number of threads, and never over earlier results", async () => {
  const first = await cairn("sim", "small.yaml", "--json", "--jobs", "1");
  expect(JSON.parse(first.stdout)).toHaveLength(8);
  expect(JSON.parse(first.stdout)[1]).toMatchObject({
    placement: "nec",
    replacement: "lru",
    seed: 2,
    parameters: { capacity: 2 },
  });
  expect((await cairn("sim", "small.yaml", "--jobs", "3")).stdout).toMatch(/^2 +nec +[\d.]+ ±[\d.]+ /m);
  const files = readdirSync(join(folder, "results/small"));
  expect(files).toEqual([
    "classes.csv",
    "links.csv",
    "report.html",
    "results.csv",
    "routers.csv",
    "runs.jsonl",
    "summary.csv",
  ]);
  for (const file of files) expect(read("results/small-2", file)).toBe(read("results/small", file));

  const again = ["sim", "small.yaml", "--out", "results/small", "--set", "seed=9"];
  expect(await cairn(...again)).toMatchObject({ code: 2, stderr: expect.stringMatching(/exists; .*--force/) });
  expect(read("results/small/results.csv")).toBe(read("results/small-2/results.csv"));
  expect((await cairn(...again, "--force")).code).toBe(0);
  expect(read("results/small/results.csv").trimEnd().split("\n")).toHaveLength(5);
});

test("an interrupted sweep keeps the runs that finished", async () => {
  write("long.yaml", "topology: {generator: path, nodes: 1}\nworkload: {warmup: 0, requests: [100, 1000000000]}");
  const { child, done } = start("sim", "long.yaml", "--out", "long", "--jobs", "1");
  try {
    await vi.waitUntil(() => existsSync(join(folder, "long/results.csv")), { timeout: 100_000 });
  } finally {
    child.kill("SIGINT");
  }
  expect(await done).toMatchObject({ code: 130, stderr: expect.stringContaining("Stopped after 1 of 2 runs") });
  expect(read("long/results.csv").trimEnd().split("\n")).toHaveLength(2);
  expect(read("long/report.html")).toContain("1 of 2 runs did not finish");
});

test("a scheme that cannot start ends the sweep with one line, and the earlier runs are kept", async () => {
  write("dud.mjs", `export default { name: "dud", create() { throw new Error("no fuel"); } };`);
  const { code, stderr } = await cairn(
    "sim",
    "small.yaml",
    "--out",
    "dud",
    "--jobs",
    "1",
    "--set",
    "cache.placement=[lce, ./dud.mjs]",
  );
  expect([code, stderr.trimEnd().split("\n").at(-1)]).toEqual([
    1,
    'cairn: run 3 (dud): the placement "dud" did not start: no fuel',
  ]);
  expect(read("dud/results.csv").trimEnd().split("\n")).toHaveLength(3);
});

test("bad input exits with 2 and writes nothing", async () => {
  write("apart.yaml", "topology:\n  routers: [a, b]\n  producers: [b]\n  consumers: [a]");
  const stderr = 'cairn: apart.yaml:4: topology.consumers[0]: the consumer at "a" has no path to the producer at "b"\n';
  expect(await cairn("sim", "apart.yaml", "--out", "apart")).toEqual({ code: 2, stdout: "", stderr });
  expect(existsSync(join(folder, "apart"))).toBe(false);
});

test("cairn topology counts what it read, and converts it", async () => {
  write("net.conf", "[nodes]\n1: _\ntrue: _\nc: _\n[links]\n1:true delay=3ms\n");
  write("net.yaml", (await cairn("topology", "net.conf", "--yaml")).stdout);
  expect(JSON.parse((await cairn("topology", "net.yaml", "--json")).stdout)).toMatchObject({
    nodes: 3,
    links: 1,
    components: 2,
    consumers: ["true"],
  });
});

test.each(readdirSync(join(ROOT, "config/experiments")).filter((file) => file.endsWith(".yaml")))(
  "the example %s loads",
  async (file) => {
    expect((await loadExperiment(join(ROOT, "config/experiments", file))).runs.length).toBeGreaterThan(0);
  },
);
