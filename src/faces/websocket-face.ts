import type { Socket } from "node:net";

import type { WebSocket } from "ws";

import { every, type Timer } from "../base/clock.js";
import type { FaceOptions } from "../forwarder/face.js";
import { encodeFrame, fitInOneFrame, type LinkHeaders, type Payload } from "../wire/lp.js";
import { TlvReader } from "../wire/tlv.js";
import { KernelQueue } from "./kernel-queue.js";
import { type LinkContext, LinkFace } from "./link-face.js";

/** As in NFD. Pings keep a proxy from closing an idle connection, and find a page that has gone without a word. */
const PING_PERIOD_MS = 10_000;

/** A face on a WebSocket: one packet to a binary message. */
export class WebSocketFace extends LinkFace {
  private unsent = 0;
  private readonly kernel: KernelQueue;
  private readonly pings: Timer;
  /** Whether anything has come since the last ping. */
  private isHeard = true;

  constructor(
    context: LinkContext,
    options: FaceOptions,
    private readonly socket: WebSocket,
    connection: Socket,
  ) {
    super(context, options);
    const { clock } = context.env;
    this.kernel = new KernelQueue(clock, connection);
    // After a pause of the router, a pong that is waiting gets read first.
    this.pings = every(clock, PING_PERIOD_MS, () => clock.after(0, () => this.ping()));
    socket.on("pong", () => (this.isHeard = true));
    socket.on("message", (bytes: Buffer, isBinary) => context.outbox.batch(() => this.read(bytes, isBinary)));
    // A peer that pings and never reads must not make pongs pile up.
    socket.on("ping", (bytes) => socket.bufferedAmount <= this.congestionThreshold && socket.pong(bytes));
    socket.on("error", ({ code }: NodeJS.ErrnoException) => {
      if (code === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH") this.refuse("too-large", "frameSize");
      else if (code?.startsWith("WS_ERR")) this.drop("malformed");
      this.close();
    });
    socket.on("close", () => this.close());
  }

  protected get backlog(): number {
    return this.unsent;
  }

  protected override kernelBacklog(): number {
    this.kernel.update(this.counters.out.bytes, this.congestionThreshold);
    return this.kernel.bytes;
  }

  protected write(packet: Payload, headers: LinkHeaders): boolean {
    if (fitInOneFrame(packet, headers) === undefined) return this.refuse("too-large");
    const frame = encodeFrame(packet, headers);
    this.counters.out.bytes += frame.length;
    this.socket.send(frame, this.noteBacklog);
    this.noteBacklog();
    return true;
  }

  protected override release(): void {
    this.pings.cancel();
    this.socket.terminate();
    this.noteBacklog();
  }

  private readonly noteBacklog = (): void => {
    const unsent = this.closed ? 0 : this.socket.bufferedAmount;
    this.context.outbox.backlog += unsent - this.unsent;
    this.unsent = unsent;
  };

  private ping(): void {
    if (this.closed || !this.isHeard) return this.close();
    this.isHeard = false;
    this.socket.ping();
  }

  private read(bytes: Buffer, isBinary: boolean): void {
    this.isHeard = true;
    const frame = new TlvReader(bytes, 0, bytes.length);
    if (isBinary && frame.readHeader() && frame.end === bytes.length) this.receiveFrame(frame);
    else this.drop("malformed");
  }
}
