import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { onTestFinished } from "vitest";

import { CAIRN, cairn, scratch } from "../../support/processes.js";

export const ROOT = join(import.meta.dirname, "../../..");
export const DEMO = join(ROOT, "deploy/demo.yaml");

export const AWKWARD_IDS = [
  ...["no", "1", "São Paulo", "sao-paulo", "東京", "大阪", "prometheus", "../up", "x".repeat(100)],
  ...["$(touch x)", "${HOME}", "a:\n  privileged: true", `<img src=x onerror="document.body.remove()">`],
];

/** Consumers at the first router, and the producer at the last. */
export function chainOf(routers: string[], link: object = {}) {
  const links = routers.slice(1).map((b, n) => ({ a: routers[n], b, ...link }));
  return { routers, links, consumers: [routers[0]], producers: [routers.at(-1)] };
}

export function fileOf(value: object, folder = scratch()) {
  writeFileSync(join(folder, "network.json"), JSON.stringify(value));
  return join(folder, "network.json");
}

/** `cairn testbed` for a user of its own, whose testbed is taken down when the test ends. */
export function testbedUser() {
  const env = { XDG_RUNTIME_DIR: scratch(), TMPDIR: scratch() };
  const testbed = (...args: string[]) => cairn(["testbed", ...args], env);
  onTestFinished(
    () => void spawnSync(process.execPath, [CAIRN, "testbed", "down"], { env: { ...process.env, ...env } }),
  );
  return { env, testbed, testbeds: join(env.XDG_RUNTIME_DIR, "cairn/testbeds") };
}

export function isRunning(pid: number) {
  // A process whose parent has gone may stay as a zombie, where nothing reaps orphans.
  const { stdout } = spawnSync("ps", ["-o", "stat=", "-p", `${pid}`], { encoding: "utf8" });
  return /^\s*[^Z\s]/.test(stdout);
}
