import { once } from "node:events";
import { chmodSync, lstatSync, mkdirSync, unlinkSync } from "node:fs";
import { connect, type Server } from "node:net";
import { dirname } from "node:path";

/** Listens on a Unix socket, in place of a stale one if need be. A live one is never taken over. */
export async function listenOnPath(server: Server, path: string): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (existing) {
    if (!existing.isSocket()) throw new Error("a file that is not a socket is in the way");
    if (await isAnswering(path)) throw new Error("another forwarder is listening there");
    unlinkSync(path);
  }
  await once(server.listen({ path, backlog: BACKLOG }), "listening");
  chmodSync(path, 0o666); // as NFD's: applications of any user may connect
}

/** Returns the port, which matters when 0 was asked for. */
export async function listenOnPort(server: Server, host: string, port: number): Promise<number> {
  await once(server.listen({ host, port, backlog: BACKLOG, ipv6Only: host.includes(":") }), "listening");
  return (server.address() as { port: number }).port;
}

const BACKLOG = 4096;

async function isAnswering(path: string): Promise<boolean> {
  const probe = connect(path);
  try {
    await once(probe, "connect");
    return true;
  } catch (error) {
    // Any other failure, such as a full backlog or no permission, may hide a live listener.
    return (error as NodeJS.ErrnoException).code !== "ECONNREFUSED";
  } finally {
    probe.destroy();
  }
}
