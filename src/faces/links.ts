import type { Face } from "../forwarder/face.js";
import type { Emulation } from "./emulator.js";

export interface LinkOptions extends Emulation {
  /** Whether the far end is a Cairn neighbour. */
  neighbor: boolean;
  /** The largest datagram to send. */
  mtu?: number;
}

/** How a router gets the links that its configuration names: sockets in the daemon, memory in the simulator. */
export interface Links {
  /** What carries UDP, if the links are sockets. */
  readonly udp?: "batched" | "node:dgram";
  /** A face that keeps trying to reach `uri` until it is closed. The router adds it to its face table. */
  open(uri: string, options: LinkOptions): Face;
  /** The port on which the neighbour behind `face` can dial this router back. Only TCP needs it. */
  listenPort?(face: Face): number | undefined;
  /** The configured link whose far end, listening on `port`, made the connection `accepted`. */
  linkOf?(accepted: Face, port: number): Face | undefined;
  /** Makes what arrives on `accepted` count as arriving on `link`. */
  merge?(accepted: Face, link: Face): void;
}
