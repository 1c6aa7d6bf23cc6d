// How long a local testbed takes to come up, and its routers' memory when idle. Usage: node test/bench/testbed.mjs FILE
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";

import { CAIRN, printTable } from "./rig.mjs";

const IDLE_MS = 20_000;
/** It fails if a router takes this much. */
const LIMIT_MB = 100;

const testbed = (...args) =>
  execFileSync(process.execPath, [CAIRN, "testbed", ...args, "--name", `bench-${process.pid}`], { encoding: "utf8" });

const start = performance.now();
const { routers } = JSON.parse(testbed("up", process.argv[2], "--json"));
const seconds = (performance.now() - start) / 1000;
try {
  await sleep(IDLE_MS);
  const sizes = execFileSync("ps", ["-o", "rss=", "-p", routers.map(({ pid }) => pid).join()], { encoding: "utf8" });
  const megabytes = sizes.match(/\d+/g).map((kibibytes) => (Number(kibibytes) * 1024) / 1e6);
  const figures = [routers.length, seconds, Math.min(...megabytes), Math.max(...megabytes)];
  printTable("A local testbed", ["routers", "seconds to converge", "least MB", "most MB"], [figures.map(Math.round)]);
  if (Math.max(...megabytes) >= LIMIT_MB) process.exitCode = 1;
} finally {
  testbed("down");
}
