// Each testbed has a folder, and in it a socket on which its supervisor answers.
import { existsSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import { request } from "node:http";
import { dirname, join } from "node:path";
import { json } from "node:stream/consumers";

import { messageOf, UserError } from "../../../base/errors.js";
import { parseUri } from "../../../faces/uri.js";
import { userSocket } from "../../../node/default-socket.js";
import { ComposeProject } from "../compose/docker.js";
import type { Snapshot } from "../live/snapshot.js";
import { killLeftovers } from "../local/leftovers.js";

export function folderOf(name: string): string {
  const home = dirname(userSocket());
  mkdirSync(home, { recursive: true, mode: 0o700 });
  const stats = lstatSync(home);
  if (!stats.isDirectory() || stats.uid !== process.getuid?.()) throw new UserError(`${home} belongs to another user`);
  const folder = join(home, "testbeds", name);
  try {
    parseUri(`unix://${controlSocket(folder)}`);
  } catch (error) {
    throw new UserError(`${folder}: ${messageOf(error)}; use a shorter --name, or set XDG_RUNTIME_DIR`);
  }
  return folder;
}

/** No router's name has a dot. */
export function controlSocket(folder: string): string {
  return join(folder, "ctl.0");
}

/** Undefined if no supervisor is there. */
function ask<T>(folder: string, method: string, path: string): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    request({ socketPath: controlSocket(folder), method, path, agent: false }, (response) =>
      resolve(json(response) as Promise<T>),
    )
      .on("error", (error: NodeJS.ErrnoException) =>
        error.code === "ENOENT" || error.code === "ECONNREFUSED" ? resolve(undefined) : reject(error),
      )
      .end();
  });
}

export function snapshotAt(folder: string): Promise<Snapshot | undefined> {
  return ask(folder, "GET", "/");
}

/** Resolves when all is gone. False if there was nothing. */
export async function takeDown(folder: string): Promise<boolean> {
  const answer = await ask<{ failure?: string }>(folder, "DELETE", "/");
  if (answer?.failure) throw new UserError(answer.failure);
  if (answer) return true;
  if (!existsSync(folder)) return false;
  // The supervisor was killed. Containers outlive it, and so does a process that is stuck.
  await killLeftovers(folder);
  if (existsSync(join(folder, "docker-compose.yml"))) await (await ComposeProject.of(folder)).remove();
  rmSync(folder, { recursive: true, force: true });
  return true;
}
