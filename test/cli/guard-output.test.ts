import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { scratch } from "../lab/files.js";

const { folder, write } = scratch();
const MAIN = join(import.meta.dirname, "../../dist/cli/main.js");
const shell = (script: string) =>
  spawnSync("bash", ["-o", "pipefail", "-c", `cairn() { "$0" "$MAIN" "$@"; }; ${script}`, process.execPath], {
    cwd: folder,
    env: { ...process.env, MAIN },
    encoding: "utf8",
  });

write("t.yaml", "generator: path\nnodes: 200");
write("e.yaml", "topology: {generator: path, nodes: 2}\nworkload: {requests: 10}");

test.skipIf(!existsSync("/dev/full"))("a full disk is an error", () => {
  expect(shell("cairn topology t.yaml --json > /dev/full")).toMatchObject({
    status: 1,
    stderr: "cairn: cannot write the output: no space left on device\n",
  });
});

test("a write that is cut short is an error", () => {
  const { status, stderr } = shell("trap '' XFSZ; ulimit -f 1; cairn topology t.yaml --yaml > cut.yaml");
  expect([status, stderr]).toEqual([1, "cairn: cannot write the output: file too large\n"]);
});

test("a closed pipe ends quietly, after the results are written", () => {
  expect(shell("cairn sim e.yaml --out out 2>&1 | true")).toMatchObject({ status: 0, stderr: "" });
  expect(existsSync(join(folder, "out/report.html"))).toBe(true);
}, 60_000);
