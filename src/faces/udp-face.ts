import type { FaceOptions } from "../forwarder/face.js";
import { fragment } from "../wire/fragments.js";
import { frameSize, headersSize, type LinkHeaders, type Packet, writeFrame } from "../wire/lp.js";
import { MAX_PACKET_SIZE, TlvReader } from "../wire/tlv.js";
import { type LinkContext, LinkFace } from "./link-face.js";
import type { UdpChannel } from "./udp-channel.js";
import { endpoint, formatUri } from "./uri.js";

/** As in NFD. */
export const MIN_MTU = 64;

/** A face to one address and port, through a socket that it shares. */
export class UdpFace extends LinkFace {
  /** The largest datagram that it sends. NFD's default, which leaves smaller links to IP fragmentation. */
  mtu = MAX_PACKET_SIZE;
  /** When a datagram last came, to the second. */
  heardAt: number;
  channel: UdpChannel | undefined = undefined;
  address = "";
  port = 0;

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

  /** Points the face at a peer, or at the same peer's new address. */
  connect(channel: UdpChannel, address: string, port: number): void {
    this.channel?.detach(this);
    Object.assign(this, { channel, address, port });
    this.remoteUri = formatUri(endpoint("udp", address, port));
    this.localUri = channel.uri;
    channel.attach(this);
    this.setUp(true);
  }

  receiveDatagram(bytes: Buffer): void {
    const frame = new TlvReader(bytes, 0, bytes.length);
    do {
      // Only a neighbour may put several frames in a datagram.
      if (!frame.readHeader() || frame.end > bytes.length || (frame.end < bytes.length && !this.neighbor)) {
        return this.drop("malformed");
      }
      if (frame.end - frame.start > MAX_PACKET_SIZE) return void this.refuse("too-large", "frameSize");
      this.receiveFrame(frame);
    } while (frame.end < bytes.length);
  }

  protected get backlog(): number {
    return this.channel!.backlog;
  }

  protected write(packet: Packet, headers: LinkHeaders): boolean {
    const headersLength = headersSize(headers);
    const size = frameSize(packet.size, headersLength);
    if (size > this.mtu) return this.writeFragments(packet, headers);
    this.counters.out.bytes += size;
    if (this.neighbor?.takesBatches) {
      this.gather(packet, headers, headersLength, size);
    } else {
      const scratch = this.channel!.scratch;
      this.channel!.sendScratch(this, writeFrame(scratch, 0, packet, headers, headersLength));
    }
    return true;
  }

  protected override release(): void {
    this.flush();
    this.channel?.detach(this);
  }

  /** The batch leaves when it is full, or when the event loop has read all that was waiting: at once, when idle. */
  private gather(packet: Packet, headers: LinkHeaders, headersLength: number, size: number): void {
    if (this.filled + size > this.mtu) this.flush();
    this.batch ??= Buffer.allocUnsafeSlow(MAX_PACKET_SIZE);
    this.filled = writeFrame(this.batch, this.filled, packet, headers, headersLength);
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.context.env.clock.after(0, () => {
      this.isScheduled = false;
      this.flush();
    });
  }

  private flush(): void {
    if (this.filled > 0 && !this.channel!.send(this, this.batch!, this.filled)) this.batch = undefined;
    this.filled = 0;
  }

  private writeFragments(packet: Packet, headers: LinkHeaders): boolean {
    const fragments = fragment(packet, headers, this.mtu, this.sequence);
    if (fragments.length === 0) return this.refuse("too-large");
    this.sequence += fragments.length;
    this.flush();
    for (const bytes of fragments) {
      this.counters.out.bytes += bytes.length;
      this.channel!.send(this, bytes, bytes.length);
    }
    return true;
  }
}
