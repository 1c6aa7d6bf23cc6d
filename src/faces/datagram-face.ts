import type { FaceOptions } from "../forwarder/face.js";
import { fragment } from "../wire/fragments.js";
import { frameSize, headersSize, type LinkHeaders, type Payload, writeFrame } from "../wire/lp.js";
import { MAX_PACKET_SIZE, TlvReader, writeBytes } from "../wire/tlv.js";
import type { DatagramChannel } from "./datagram-channel.js";
import type { Destination, Endpoint } from "./datagram-socket.js";
import { QueueShare } from "./shared-queue.js";
import { type LinkContext, LinkFace } from "./link-face.js";
import { peerUri } from "./uri.js";

/** As in NFD. */
export const MIN_MTU = 64;

/** A face to one peer or multicast group, over UDP or Ethernet. It does the framing and fragments of them all. */
export class DatagramFace extends LinkFace {
  /** When a datagram last came, to the second. */
  heardAt: number;
  channel: DatagramChannel | undefined = undefined;
  peer: Endpoint = { host: "", port: 0 };

  /** NFD's default, which leaves smaller links to IP fragmentation. */
  private wantedMtu = MAX_PACKET_SIZE;
  private destination: Destination | undefined = undefined;
  private readonly share = new QueueShare();
  private isProbing = false;
  private sequence = 0;
  /** Frames gathered for one datagram to a neighbour. */
  private batch: Buffer | undefined = undefined;
  private filled = 0;
  private isScheduled = false;

  constructor(context: LinkContext, options: FaceOptions) {
    super(context, options);
    this.up = false;
    this.heardAt = context.env.clock.now();
  }

  /** The largest datagram that it sends: what was set, unless the link takes less. */
  get mtu(): number {
    return Math.min(this.wantedMtu, this.channel?.mtu ?? MAX_PACKET_SIZE);
  }

  set mtu(mtu: number) {
    this.wantedMtu = mtu;
  }

  /** Points the face at a peer, or at the same peer's new address. */
  connect(channel: DatagramChannel, peer: Endpoint): void {
    this.release();
    this.channel = channel;
    this.peer = { host: peer.host, port: peer.port };
    this.destination = channel.socket.destination(this.peer, this);
    this.remoteUri = peerUri(peer);
    this.localUri = channel.kind.uri;
    this.multiAccess = channel.kind.group !== undefined;
    channel.attach(this);
    this.followChannel();
  }

  /** It is up when its channel is. */
  followChannel(): void {
    this.setUp(this.channel!.isUp);
  }

  receiveDatagram(bytes: Buffer, start = 0, end = bytes.length): void {
    const mayBePadded = this.channel?.kind.isEthernet;
    const frame = new TlvReader(bytes, start, end);
    for (let isLast = false; !isLast;) {
      if (!frame.readHeader() || frame.end > end) return this.drop("malformed");
      // Only a neighbour may put several frames in a datagram.
      isLast = frame.end === end || (mayBePadded === true && (!this.neighbor || bytes[frame.end] === 0));
      if (!isLast && !this.neighbor) return this.drop("malformed");
      if (frame.end - frame.start > MAX_PACKET_SIZE) return void this.refuse("too-large", "frameSize");
      this.receiveFrame(frame);
    }
  }

  /** For the socket, when it has no more input. */
  flush(): void {
    this.isScheduled = false;
    this.sendBatch();
  }

  protected get backlog(): number {
    return this.channel!.socket.unsent;
  }

  protected override kernelBacklog(): number {
    return this.channel!.queue.bytesAheadOf(this.share);
  }

  protected override fragmentsAbove(): number {
    return this.mtu;
  }

  protected write(packet: Payload, headers: LinkHeaders): boolean {
    const { mtu } = this;
    const headersLength = headersSize(headers);
    const size = frameSize(packet.size, headersLength);
    if (size > mtu) return this.writeFragments(packet, headers);
    this.counters.out.bytes += size;
    if (this.filled + size > mtu) this.sendBatch();
    // A frame that fills most of a datagram is not worth copying twice in the hope of company.
    if (this.filled > 0 || (this.neighbor?.takesBatches && 2 * size <= mtu)) {
      this.gather(packet, headers, headersLength);
    } else {
      const at = this.beginDatagram(size);
      writeFrame(this.channel!.socket.block, at, packet, headers, headersLength);
      this.endDatagram(size);
    }
    return true;
  }

  protected override release(): void {
    this.sendBatch();
    this.destination?.close?.();
    this.channel?.detach(this);
  }

  /** The batch leaves when it is full, or when all input that was waiting has been read: at once, when idle. */
  private gather(packet: Payload, headers: LinkHeaders, headersLength: number): void {
    this.batch ??= Buffer.allocUnsafeSlow(MAX_PACKET_SIZE);
    this.filled = writeFrame(this.batch, this.filled, packet, headers, headersLength);
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.channel!.socket.afterInput(this);
  }

  private sendBatch(): void {
    if (this.filled > 0) this.sendDatagram(this.batch!, this.filled);
    this.filled = 0;
  }

  private writeFragments(packet: Payload, headers: LinkHeaders): boolean {
    const fragments = fragment(packet, headers, this.mtu, this.sequence);
    if (fragments.length === 0) return this.refuse("too-large");
    this.sequence += fragments.length;
    this.sendBatch();
    for (const bytes of fragments) {
      this.counters.out.bytes += bytes.length;
      this.sendDatagram(bytes, bytes.length);
    }
    return true;
  }

  /** Sends the first `size` of `bytes`, which may then be reused. */
  private sendDatagram(bytes: Buffer, size: number): void {
    const at = this.beginDatagram(size);
    writeBytes(this.channel!.socket.block, at, bytes, 0, size);
    this.endDatagram(size);
  }

  /** Returns where in the socket's block to write it. */
  private beginDatagram(size: number): number {
    const { socket, queue } = this.channel!;
    this.isProbing = queue.expect(this.share, size);
    return socket.reserve(size);
  }

  private endDatagram(size: number): void {
    if (this.isProbing) this.channel!.queue.probe(this.share, this.destination!, size);
    else this.destination!.send(size);
  }
}
