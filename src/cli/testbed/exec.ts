import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { fileURLToPath } from "node:url";

import { systemMessageOf, UserError } from "../../base/errors.js";
import { routerNamed } from "../../lab/testbed/spec/names.js";
import { folderOf, notUp, snapshotAt } from "../../lab/testbed/supervisor/control.js";
import { isUp } from "../../lab/testbed/supervisor/describe.js";
import type { Named } from "./options.js";

const CAIRN = fileURLToPath(new URL("../main.js", import.meta.url));

/** Runs a command of this machine as an application of one router, and ends as it does. */
export async function exec(routerName: string, [program, ...args]: string[], { name }: Named): Promise<void> {
  const snapshot = await snapshotAt(folderOf(name));
  if (!snapshot) throw notUp(name);
  const router = snapshot.routers[routerNamed(snapshot, routerName, "exec")];
  if (!isUp(router)) throw new UserError(`router ${router.name} is ${router.state ?? "down"}`);

  const env = { ...process.env, NDN_CLIENT_TRANSPORT: router.localTransport ?? router.transport };
  // `cairn` is this one, which need not be on the PATH.
  const [file, ...rest] = program === "cairn" ? [process.execPath, CAIRN, ...args] : [program, ...args];
  const child = spawn(file, rest, { env, stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  try {
    await once(child, "exit");
  } catch (error) {
    // As a shell would.
    const exitCode = (error as NodeJS.ErrnoException).code === "ENOENT" ? 127 : 126;
    throw Object.assign(new UserError(`cannot run ${JSON.stringify(program)}: ${systemMessageOf(error)}`), {
      exitCode,
    });
  }
  process.exitCode = child.exitCode ?? 128 + constants.signals[child.signalCode!];
}
