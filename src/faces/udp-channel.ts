import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { once } from "node:events";

import type { Timer } from "../base/clock.js";
import { every } from "../base/clock.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import type { LinkContext } from "./link-face.js";
import type { UdpFace } from "./udp-face.js";
import { endpoint, formatUri, type IpAddress } from "./uri.js";

/** As in NFD: how long an on-demand face may be silent. */
export const IDLE_TIMEOUT_MS = 600_000;
/** Asked of the kernel, which may give less. Its default loses packets in a burst of a hundred. */
const SOCKET_BUFFER_BYTES = 4 * 2 ** 20;
const TICK_MS = 1000;

/** One UDP socket, and the faces that share it. */
export class UdpChannel {
  readonly address: IpAddress;
  readonly uri: string;
  /** Room for one datagram, to fill and pass to `sendScratch`. */
  scratch = Buffer.allocUnsafeSlow(MAX_PACKET_SIZE);
  /** Makes a face for a stranger. Without it, strangers are ignored. */
  accept: ((address: string, port: number) => UdpFace | undefined) | undefined = undefined;

  /** By port, which is quicker to hash than an address. */
  private readonly faces = new Map<number, UdpFace[]>();
  private readonly ticker: Timer;
  private now: number;
  private isQueueing = false;
  private isClosed = false;

  /** `host` is an IP address. */
  static async bind(context: LinkContext, host: string, port: number): Promise<UdpChannel> {
    const { family } = endpoint("udp", host);
    const socket = createSocket({
      type: family === 6 ? "udp6" : "udp4",
      ipv6Only: family === 6,
      // Addresses are resolved already. The default lookup would cost each datagram a turn of the event loop.
      lookup: (address, _options, callback) => callback(null, address, family),
    });
    const listening = once(socket, "listening");
    socket.bind(port, host);
    await listening.catch((error: unknown) => {
      socket.close();
      throw error;
    });
    return new UdpChannel(context, socket);
  }

  private constructor(
    { env }: LinkContext,
    private readonly socket: Socket,
  ) {
    this.address = endpoint("udp", socket.address().address, socket.address().port);
    this.uri = formatUri(this.address);
    try {
      socket.setRecvBufferSize(SOCKET_BUFFER_BYTES);
      socket.setSendBufferSize(SOCKET_BUFFER_BYTES);
    } catch {
      // Some systems refuse what others quietly lower.
    }
    socket.on("message", (bytes, from) => this.receive(bytes, from));
    socket.on("error", (error) => env.faults.report("socket", error));
    this.now = env.clock.now();
    this.ticker = every(env.clock, TICK_MS, () => this.closeIdleFaces((this.now = env.clock.now())));
  }

  /** Bytes that the kernel has not taken yet. */
  get backlog(): number {
    if (!this.isQueueing) return 0;
    const size = this.socket.getSendQueueSize();
    this.isQueueing = size > 0;
    return size;
  }

  find(address: string, port: number): UdpFace | undefined {
    for (const face of this.faces.get(port) ?? NONE) if (face.address === address) return face;
    return undefined;
  }

  /** Takes over from an on-demand face to the same peer. Of two others, a neighbour's gets what arrives. */
  attach(face: UdpFace): void {
    const rival = this.find(face.address, face.port);
    if (rival?.persistency === "on-demand") rival.close();
    const others = this.faces.get(face.port) ?? [];
    this.faces.set(face.port, face.neighbor ? [face, ...others] : [...others, face]);
  }

  detach(face: UdpFace): void {
    const others = this.faces.get(face.port)?.filter((other) => other !== face) ?? [];
    if (others.length > 0) this.faces.set(face.port, others);
    else this.faces.delete(face.port);
  }

  /** Whether `bytes` may be reused, which it may not if the datagram had to queue. */
  send(face: UdpFace, bytes: Buffer, length: number): boolean {
    if (this.isClosed) return true;
    this.socket.send(bytes, 0, length, face.port, face.address);
    this.isQueueing = this.socket.getSendQueueCount() > 0;
    return !this.isQueueing;
  }

  sendScratch(face: UdpFace, length: number): void {
    const bytes = this.isQueueing ? Buffer.from(this.scratch.subarray(0, length)) : this.scratch;
    if (!this.send(face, bytes, length) && bytes === this.scratch)
      this.scratch = Buffer.allocUnsafeSlow(MAX_PACKET_SIZE);
  }

  close(): void {
    for (const face of [...this.faces.values()].flat()) face.close();
    this.isClosed = true;
    this.isQueueing = false;
    this.ticker.cancel();
    this.socket.close();
  }

  private receive(bytes: Buffer, { address, port }: RemoteInfo): void {
    // Nothing can be sent to port 0.
    const face = this.find(address, port) ?? (port > 0 ? this.accept?.(address, port) : undefined);
    if (!face) return;
    face.heardAt = this.now;
    face.receiveDatagram(bytes);
  }

  private closeIdleFaces(now: number): void {
    for (const faces of this.faces.values()) {
      for (const face of faces)
        if (face.persistency === "on-demand" && now - face.heardAt > IDLE_TIMEOUT_MS) face.close();
    }
  }
}

const NONE: readonly UdpFace[] = [];
