import { spawnSync } from "node:child_process";

import { expect, test } from "vitest";

const WATCHDOG = new URL("../../dist/node/watchdog.js", import.meta.url);

function watched(code: string, stuckMs: number) {
  const program = `await (await import("${WATCHDOG}")).startWatchdog(${stuckMs}); process.on("SIGTERM", () => {}); ${code}`;
  const options = { encoding: "utf8", timeout: 20_000, killSignal: "SIGQUIT" } as const;
  return spawnSync(process.execPath, ["--input-type=module", "-e", program], options);
}

test("a process that loops is ended, and says why", () => {
  expect(watched("for (;;);", 100)).toMatchObject({ signal: "SIGKILL", stderr: expect.stringContaining("stuck") });
});

test("one that is only idle is left alone, and is not kept alive", () => {
  expect(watched("setTimeout(() => {}, 2500);", 1000)).toMatchObject({ status: 0, stderr: "" });
});
