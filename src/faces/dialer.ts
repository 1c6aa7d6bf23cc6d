import { once } from "node:events";
import { connect } from "node:net";

import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import { messageOf } from "../base/errors.js";
import type { Face } from "../forwarder/face.js";
import type { StreamFace } from "./stream-face.js";
import { type Address, endpoint, formatUri, type IpAddress, isLoopback } from "./uri.js";

/** The IP addresses of a host name. */
export type Resolver = (host: string, family: 0 | 4 | 6) => Promise<string[]>;

const CONNECT_TIMEOUT_MS = 4000;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 2000;

/** Connects `face` once. Resolves the host anew each time, and tries each of its addresses. */
export async function dialStream(face: StreamFace, address: Address, resolve: Resolver): Promise<void> {
  const hosts = address.scheme === "unix" ? [""] : await resolve(address.host, address.family);
  for (const [index, host] of hosts.entries()) {
    if (face.closed) return;
    const socket = connect(address.scheme === "unix" ? { path: address.path } : { host, port: address.port });
    const stopWatching = face.changed.add(() => socket.destroy(new Error("the face was closed")));
    try {
      await once(socket, "connect", { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
    } catch (error) {
      socket.destroy();
      if (index === hosts.length - 1) throw error;
      continue;
    } finally {
      stopWatching();
    }
    if (address.scheme !== "unix") {
      face.remoteUri = formatUri(endpoint("tcp", host, address.port));
      face.localUri = formatUri(endpoint("tcp", socket.localAddress, socket.localPort));
    }
    // A neighbour on this host is still another router: /localhost must not reach it.
    face.local = !face.neighbor && (address.scheme === "unix" || isLoopback(host));
    return face.connect(socket);
  }
}

/** Repeats an attempt to reach a face's peer, sooner after the first failures, until it works or the face closes. */
export class Retrier {
  private timer: Timer | undefined;
  private failures = 0;

  constructor(
    private readonly env: Environment,
    private readonly face: Face,
    private readonly attempt: () => Promise<void>,
  ) {
    face.changed.add(() => face.closed && this.timer?.cancel());
  }

  start(delayMs = FIRST_RETRY_MS): void {
    if (!this.face.closed) this.timer = this.env.clock.after(delayMs, () => void this.run());
  }

  async run(): Promise<void> {
    try {
      await this.attempt();
      this.failures = 0;
    } catch (error) {
      if (this.failures === 0 && !this.face.closed) {
        this.env.log.warn({ link: this.face.label, cause: messageOf(error) }, "cannot reach a peer; will keep trying");
      }
      this.start(Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.failures++));
    }
  }
}

/** Whether a socket bound to `local` can exchange datagrams with `host`. */
export function canReach(local: IpAddress, host: string): boolean {
  return local.family === endpoint("udp", host).family && (!isLoopback(local.host) || isLoopback(host));
}
