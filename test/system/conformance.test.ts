import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { promisify } from "node:util";

import { expect, test } from "vitest";

import { RunningDaemon } from "../support/processes.js";

const SUITE = "../shared/conformance/run.py";

test.skipIf(!existsSync(SUITE)).each([
  ["batched", true],
  ["node:dgram", false],
])("every conformance case passes, with UDP %s", { timeout: 600_000 }, async (udp, batchedUdp) => {
  const daemon = await RunningDaemon.start({ listen: ["tcp://127.0.0.1:0", "udp://127.0.0.1:0"], batchedUdp });
  expect(daemon.logs("forwarding")[0].udp).toBe(udp);
  const ports = ["tcp", "udp"].flatMap((scheme) => [`--${scheme}`, `127.0.0.1:${daemon.port(scheme)}`]);
  const { stdout } = await promisify(execFile)("python3", ["-B", SUITE, "--unix", daemon.socket, ...ports]).catch(
    (failure) => failure,
  );
  expect(stdout).toMatch(/^[1-9]\d* passed, 0 failed$/m);
  expect(await daemon.metric("cairn_faults_total")).toBe(0);
});
