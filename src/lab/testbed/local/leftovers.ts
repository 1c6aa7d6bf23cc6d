// A process leaves when its supervisor does, but not if it is stuck in a loop. Its id is kept on disk for that case.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

import { UserError } from "../../../base/errors.js";

const SUFFIX = ".pid";
const KILL_TIMEOUT_MS = 10_000;

/** `configFile` is on the process's command line, which tells it from a later process with the same id. */
export function notePid(configFile: string, pid: number): void {
  writeFileSync(configFile + SUFFIX, `${pid}\n`);
}

/** Kills the processes of the testbed in `folder` that still run. Resolves when they are gone. */
export async function killLeftovers(folder: string): Promise<void> {
  for (const name of readdirSync(folder).filter((file) => file.endsWith(SUFFIX))) {
    const pid = Number(readFileSync(join(folder, name), "utf8"));
    const isOurs = (): boolean => pid > 1 && commandLineOf(pid).includes(join(folder, name.slice(0, -SUFFIX.length)));
    for (const deadline = performance.now() + KILL_TIMEOUT_MS; isOurs(); await setTimeout(20)) {
      if (performance.now() > deadline) throw new UserError(`process ${pid} of the testbed in ${folder} does not end`);
      try {
        // With its group, which holds any nfd that it started.
        process.kill(-pid, "SIGKILL");
      } catch {
        // It has just ended, or the deadline will tell.
      }
    }
  }
}

/** Empty if there is no such process. */
function commandLineOf(pid: number): string {
  if (!existsSync("/proc/self/cmdline")) {
    return spawnSync("ps", ["-ww", "-o", "args=", "-p", `${pid}`], { encoding: "utf8" }).stdout ?? "";
  }
  try {
    return readFileSync(`/proc/${pid}/cmdline`, "utf8");
  } catch {
    return "";
  }
}
