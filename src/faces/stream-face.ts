import type { Socket } from "node:net";

import type { FaceOptions } from "../forwarder/face.js";
import { isFrameType, kindOfFrame } from "../wire/first-frames.js";
import { fitInOneFrame, frameSize, type LinkHeaders, type Payload, writeFrame } from "../wire/lp.js";
import { MAX_PACKET_SIZE, TlvReader } from "../wire/tlv.js";
import { KernelQueue } from "./kernel-queue.js";
import { type LinkContext, LinkFace } from "./link-face.js";

/** A face on a Unix or TCP connection. */
export class StreamFace extends LinkFace {
  /** Told when the connection ends, if the face is permanent and so stays. */
  onDisconnect: (() => void) | undefined = undefined;
  socket: Socket | undefined = undefined;

  /** The start of a frame whose rest has not come. */
  private leftover: Buffer | undefined = undefined;
  private block: Buffer | undefined = undefined;
  private filled = 0;
  private unsent = 0;
  private kernel: KernelQueue | undefined = undefined;
  /** Whether this connection has carried a packet. Until then, anything else ends it. */
  private speaksNdn = false;

  constructor(context: LinkContext, options: FaceOptions) {
    super(context, options);
    this.up = false;
  }

  connect(socket: Socket): void {
    this.socket = socket;
    this.kernel = new KernelQueue(this.context.env.clock, socket);
    this.speaksNdn = false;
    socket.setNoDelay(true);
    socket.setKeepAlive(true, 10_000);
    socket.on("data", (chunk: Buffer) => this.context.outbox.batch(() => this.read(chunk)));
    socket.on("error", () => undefined); // "close" follows
    socket.on("close", () => this.socket === socket && this.disconnect());
    this.setUp(true);
  }

  /** Ends the connection, and the face too unless it is permanent. */
  disconnect(): void {
    if (this.persistency !== "permanent" || !this.onDisconnect) return this.close();
    if (!this.socket) return;
    this.release();
    this.setUp(false);
    this.onDisconnect();
  }

  flush(): void {
    const { block, socket } = this;
    if (!block) return;
    this.block = undefined;
    if (!socket || this.filled === 0) return this.context.outbox.returnBlock(block);
    const bytes = block.subarray(0, this.filled);
    this.filled = 0;
    if (this.unsent > 0) {
      socket.write(Buffer.from(bytes), this.noteBacklog);
      this.context.outbox.returnBlock(block);
    } else {
      socket.write(bytes);
      if (socket.writableLength === 0) return this.context.outbox.returnBlock(block);
      socket.write(EMPTY, this.noteBacklog); // the block is the socket's now; this says when it has gone
    }
    this.noteBacklog();
  }

  protected get backlog(): number {
    return this.unsent;
  }

  protected override kernelBacklog(): number {
    // Nothing reaches the kernel while a block is being filled.
    if (!this.block) this.kernel?.update(this.counters.out.bytes, this.congestionThreshold);
    return this.kernel?.bytes ?? 0;
  }

  protected write(packet: Payload, headers: LinkHeaders): boolean {
    const headersLength = fitInOneFrame(packet, headers);
    if (headersLength === undefined) return this.refuse("too-large");
    if (this.block && this.filled + MAX_PACKET_SIZE > this.block.length) this.flush();
    const isFirst = !this.block;
    this.block ??= this.context.outbox.takeBlock();
    this.filled = writeFrame(this.block, this.filled, packet, headers, headersLength);
    this.counters.out.bytes += frameSize(packet.size, headersLength);
    if (isFirst) this.flushSoon();
    return true;
  }

  protected override release(): void {
    this.flush();
    this.socket?.destroy();
    this.socket = this.leftover = undefined;
    this.filled = 0;
    this.noteBacklog();
  }

  private flushSoon(): void {
    const { env, outbox } = this.context;
    if (outbox.hasRoom) return outbox.schedule(this);
    env.limitHits.add("gatheringFaces");
    this.flush();
  }

  private readonly noteBacklog = (): void => {
    const unsent = this.socket?.writableLength ?? 0;
    this.context.outbox.backlog += unsent - this.unsent;
    this.unsent = unsent;
  };

  private read(chunk: Buffer): void {
    let start = 0;
    if (this.leftover) {
      // Copy only enough to finish the frame that straddles two reads.
      const held = this.leftover.length;
      const joined = Buffer.concat([this.leftover, chunk.subarray(0, MAX_PACKET_SIZE)]);
      this.leftover = undefined;
      start = this.readFrames(joined, 0) - held;
      if (start < 0) return void (this.leftover = joined);
    }
    const end = this.readFrames(chunk, start);
    if (end < chunk.length) this.leftover = chunk.subarray(end);
  }

  /** Returns where the first incomplete frame begins. */
  private readFrames(bytes: Buffer, start: number): number {
    const frame = new TlvReader(bytes, start, bytes.length);
    while (this.socket && frame.end < bytes.length) {
      if (!frame.readHeader()) return frame.start;
      if (!this.speaksNdn && !this.mayBeNdn(frame)) {
        this.drop("malformed");
        this.disconnect();
        break;
      }
      if (frame.end - frame.start > MAX_PACKET_SIZE) {
        // There is no finding the next frame in such a stream.
        this.refuse("too-large", "frameSize");
        this.disconnect();
        break;
      }
      if (frame.end > bytes.length) return frame.start;
      this.receiveFrame(frame);
    }
    return bytes.length;
  }

  private mayBeNdn(frame: TlvReader): boolean {
    if (!isFrameType(frame.type)) return false;
    if (frame.end > frame.bytes.length) return true;
    const kind = kindOfFrame(frame);
    this.speaksNdn = kind === "packet";
    return kind !== "foreign";
  }
}

const EMPTY = Buffer.alloc(0);
