import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { expect, test, vi } from "vitest";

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

// It counts outside its hooks, so a thread that made two of its runs would show in the results.
write(
  "chatty.mjs",
  `let made = 0;
export default { name: "chatty", create: () => (console.log("hello"), made++, { onData: () => "made-" + made }) };`,
);
write(
  "small.yaml",
  `topology: {generator: path, nodes: 2}
workload: {contents: 50, requests: 100}
cache: {capacity: 5, placement: [nec, ./chatty.mjs]}
seed: [1, 2]`,
);

function filesIn(name: string) {
  const files = readdirSync(join(folder, name), { recursive: true, encoding: "utf8" }).filter((file) =>
    file.includes("."),
  );
  return Object.fromEntries(files.map((file) => [file, createHash("sha256").update(read(name, file)).digest("hex")]));
}

test("one thread, shards on several, and a resumed sweep all give the same bytes in every file", async () => {
  const [whole] = await Promise.all([
    cairn("sim", "small.yaml", "--json", "--jobs", "1"),
    cairn("sim", "small.yaml", "--shard", "1/2", "--jobs", "2"),
    cairn("sim", join(folder, "small.yaml"), "--shard", "2/2"),
  ]);
  expect(JSON.parse(whole.stdout)).toMatchObject([{ placement: "nec", replacement: "lru" }, { seed: 2 }, {}, {}]);
  const expected = filesIn("results/small");
  expect(Object.keys(expected)).toEqual(expect.arrayContaining(["series.csv", "figures/hitratio.pdf"]));

  // As a kill leaves it: runs in the order of their ends, the last line cut short, and no other file.
  const lines = read("results/small/runs.jsonl").split("\n");
  mkdirSync(join(folder, "killed"));
  write("killed/manifest.json", read("results/small/manifest.json"));
  write("killed/runs.jsonl", `${lines[3]}\n${lines[2]}\n${lines[0].slice(0, 500)}`);
  const [merged, resumed] = await Promise.all([
    cairn("report", "results/small-shard-2-of-2", "results/small-shard-1-of-2", "--out", "merged"),
    cairn("sim", "small.yaml", "--out", "killed", "--resume", "--jobs", "1"),
  ]);
  expect(merged.stdout, merged.stderr).toMatch(/^nec +[\d.]+ ±[\d.]+ /m);
  expect(resumed.stderr).toContain("2 of 4 runs are done");
  expect(resumed.stderr).not.toContain("hello");
  expect([filesIn("merged"), filesIn("killed")]).toEqual([expected, expected]);
}, 240_000);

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
  const schemes = "cache.placement=[lce, ./dud.mjs]";
  // A shard draws no figures, which saves time here.
  const { code, stderr } = await cairn(
    "sim",
    "small.yaml",
    "--out",
    "dud",
    "--jobs=1",
    "--shard=1/2",
    "--set",
    schemes,
  );
  expect([code, stderr.trimEnd().split("\n").at(-1)]).toEqual([
    1,
    expect.stringContaining('cairn: run 3 (dud): the placement "dud" did not start: no fuel'),
  ]);
  expect(read("dud/results.csv").trimEnd().split("\n")).toHaveLength(2);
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

test("a dry run says how it read a trace, and lists the runs without making them", async () => {
  write("requests.csv", "time,id\n1,a\n2,b\n3,a\n");
  write("replay.yaml", "topology: {generator: path, nodes: 2}\nworkload: {trace: requests.csv}\ncache: {capacity: 5}");
  const { code, stdout, stderr } = await cairn("sim", "replay.yaml", "--dry-run", "--json", "--out", "dry");
  expect(stderr).toContain("3 requests for 2 distinct ids");
  expect([code, JSON.parse(stdout)]).toEqual([0, [{ run: 1, scheme: "lce", parameters: {}, seed: 1 }]]);
  expect(existsSync(join(folder, "dry"))).toBe(false);
});
