import type { WebSocket } from "ws";

import type { FaceOptions } from "../forwarder/face.js";
import { encodeFrame, fitInOneFrame, type LinkHeaders, type Packet } from "../wire/lp.js";
import { TlvReader } from "../wire/tlv.js";
import { type LinkContext, LinkFace } from "./link-face.js";

/** A face on a WebSocket: one packet to a binary message. */
export class WebSocketFace extends LinkFace {
  private unsent = 0;

  constructor(
    context: LinkContext,
    options: FaceOptions,
    private readonly socket: WebSocket,
  ) {
    super(context, options);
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

  protected write(packet: Packet, headers: LinkHeaders): boolean {
    if (fitInOneFrame(packet, headers) === undefined) return this.refuse("too-large");
    const frame = encodeFrame(packet, headers);
    this.counters.out.bytes += frame.length;
    this.socket.send(frame, this.noteBacklog);
    this.noteBacklog();
    return true;
  }

  protected override release(): void {
    this.socket.terminate();
    this.noteBacklog();
  }

  private readonly noteBacklog = (): void => {
    const unsent = this.closed ? 0 : this.socket.bufferedAmount;
    this.context.outbox.backlog += unsent - this.unsent;
    this.unsent = unsent;
  };

  private read(bytes: Buffer, isBinary: boolean): void {
    const frame = new TlvReader(bytes, 0, bytes.length);
    if (isBinary && frame.readHeader() && frame.end === bytes.length) this.receiveFrame(frame);
    else this.drop("malformed");
  }
}
