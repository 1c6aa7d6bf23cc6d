// Each testbed has a folder, and in it a socket on which its supervisor answers.
import { existsSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { basename, dirname, join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { buffer, json } from "node:stream/consumers";

import { messageOf, UserError } from "../../../base/errors.js";
import { parseUri } from "../../../faces/uri.js";
import { userSocket } from "../../../node/default-socket.js";
import { ComposeProject, isCompose } from "../compose/docker.js";
import type { Snapshot } from "../live/snapshot.js";
import { killLeftovers } from "../local/leftovers.js";
import type { Answer, Calls } from "./calls.js";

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
function send(folder: string, method: string, body?: Buffer): Promise<IncomingMessage | undefined> {
  return new Promise((resolve, reject) => {
    request({ socketPath: controlSocket(folder), method, agent: false }, resolve)
      .on("error", (error: NodeJS.ErrnoException) => {
        if (error.code === "ENOENT" || error.code === "ECONNREFUSED") resolve(undefined);
        else reject(new UserError(`testbed "${basename(folder)}" went away without an answer (${error.code})`));
      })
      .end(body);
  });
}

async function ask<T>(folder: string, method: string): Promise<T | undefined> {
  const response = await send(folder, method);
  return response && ((await json(response)) as T);
}

export function snapshotAt(folder: string): Promise<Snapshot | undefined> {
  return ask(folder, "GET");
}

export function notUp(name: string): UserError {
  return new UserError(`no testbed "${name}" is up`);
}

/** Calls a function of the testbed's supervisor. Throws UserError. */
export async function call<Name extends keyof Calls>(
  folder: string,
  name: Name,
  ...args: Parameters<Calls[Name]>
): Promise<Awaited<ReturnType<Calls[Name]>>> {
  const response = await send(folder, "POST", serialize([name, ...args]));
  if (!response) throw notUp(basename(folder));
  const body = await buffer(response);
  // The first release answers every request with its snapshot.
  if (body.toString("latin1", 0, 1) === "{") {
    throw new UserError(`testbed "${basename(folder)}" was started by an older Cairn; take it down, and up again`);
  }
  const answer = deserialize(body) as Answer;
  if ("failure" in answer) throw Object.assign(new UserError(answer.failure), { exitCode: answer.exitCode });
  return answer.value as Awaited<ReturnType<Calls[Name]>>;
}

/** Resolves when all is gone. False if there was nothing. */
export async function takeDown(folder: string): Promise<boolean> {
  const answer = await ask<{ failure?: string }>(folder, "DELETE");
  if (answer?.failure) throw new UserError(answer.failure);
  if (answer) return true;
  if (!existsSync(folder)) return false;
  // The supervisor was killed. Containers outlive it, and so does a process that is stuck.
  await killLeftovers(folder);
  if (isCompose(folder)) await (await ComposeProject.of(folder)).remove();
  rmSync(folder, { recursive: true, force: true });
  return true;
}
