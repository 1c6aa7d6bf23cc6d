import { accessSync, constants, lstatSync, mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

import { UserError } from "../base/errors.js";

/** Where NDN applications look when they are told nothing. */
export const NFD_SOCKET = process.platform === "linux" ? "/run/nfd/nfd.sock" : "/var/run/nfd/nfd.sock";

/** Where a user who may not write there listens instead. */
export function userSocket(): string {
  const { XDG_RUNTIME_DIR } = process.env;
  const folder =
    XDG_RUNTIME_DIR && isOwn(XDG_RUNTIME_DIR)
      ? join(XDG_RUNTIME_DIR, "cairn")
      : join(tmpdir(), `cairn-${process.getuid?.()}`);
  return join(folder, "nfd.sock");
}

/** The first of the two that this user can listen on. Makes its folder. */
export function defaultSocket(): string {
  try {
    mkdirSync(dirname(NFD_SOCKET), { recursive: true });
    accessSync(dirname(NFD_SOCKET), constants.W_OK);
    return NFD_SOCKET;
  } catch {
    const path = userSocket();
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    if (!isOwn(dirname(path)))
      throw new UserError(`${dirname(path)} belongs to another user; name a socket under "listen"`);
    return path;
  }
}

function isOwn(folder: string): boolean {
  try {
    const stats = lstatSync(folder);
    return stats.isDirectory() && stats.uid === process.getuid?.();
  } catch {
    return false;
  }
}

/** Where an application that is told nothing may find a router, the likeliest first. */
export function usualSockets(): string[] {
  // Anybody can make a folder of that name under /tmp.
  return isOwn(dirname(userSocket())) ? [NFD_SOCKET, userSocket()] : [NFD_SOCKET];
}
