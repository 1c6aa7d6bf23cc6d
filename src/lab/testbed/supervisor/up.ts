import { fork } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";

import { UserError } from "../../../base/errors.js";
import type { Snapshot } from "../live/snapshot.js";
import type { Order, Report } from "./supervisor.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Starts a testbed's supervisor. Resolves when the testbed is ready or, in the foreground, when it is gone again. A
 * signal takes it down, and sets the exit code.
 */
export async function bringUp(order: Order, foreground: boolean, onReady: (snapshot: Snapshot) => void): Promise<void> {
  const supervisor = fork(new URL("supervisor.js", import.meta.url), {
    detached: true,
    execArgv: [],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  let isInterrupted = false;
  const interrupt = (signal: (typeof SIGNALS)[number]): void => {
    [isInterrupted, process.exitCode] = [true, 128 + constants.signals[signal]];
    supervisor.kill();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);

  let last: Report | undefined;
  let isStaying = false;
  supervisor.on("message", (report: Report) => {
    last = report;
    if (!("ready" in report) || isInterrupted) return;
    onReady(report.ready);
    isStaying = !foreground;
    if (isStaying) supervisor.send("stay");
  });
  // A supervisor that has gone says why by its exit.
  supervisor.on("error", () => undefined).send(order);
  const exited = new Promise((resolve) => supervisor.on("exit", resolve));
  await once(supervisor, "disconnect").catch(() => undefined);
  if (isStaying) supervisor.unref();
  else await exited;
  for (const signal of SIGNALS) process.off(signal, interrupt);

  if (last && "failure" in last) throw Object.assign(new UserError(last.failure), { exitCode: last.exitCode });
  if (!isStaying && supervisor.exitCode !== 0 && !isInterrupted) {
    throw new UserError(`the testbed's supervisor has ended (${supervisor.signalCode ?? supervisor.exitCode})`);
  }
  if (!last && !isInterrupted) throw new UserError("the testbed was taken down before it was ready");
}
