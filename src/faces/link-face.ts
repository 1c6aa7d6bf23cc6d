import type { Environment } from "../base/environment.js";
import { type DropReason, Face, type FaceOptions } from "../forwarder/face.js";
import { InterestView } from "../wire/interest.js";
import {
  frameSize,
  headersSize,
  LinkHeaders,
  LP,
  LpFrame,
  type Packet,
  parsePacket,
  type Payload,
} from "../wire/lp.js";
import { cutToFit, NOTHING } from "../wire/pieces.js";
import { MalformedPacket, MAX_PACKET_SIZE, type TlvReader } from "../wire/tlv.js";
import { DEFAULT_MARKING, Marker, type Marking } from "./congestion.js";
import { type Emulation, Emulator } from "./emulator.js";
import type { Outbox } from "./outbox.js";
import type { Reassembler } from "./reassembler.js";
import { FRAME_OVERHEAD, isWorthResending, Reliability } from "./reliability.js";

/** What the socket faces of one router share. */
export interface LinkContext {
  readonly env: Environment;
  readonly outbox: Outbox;
  readonly reassembler: Reassembler;
}

/** A face that speaks NDNLPv2 over some transport. */
export abstract class LinkFace extends Face implements Marking {
  congestionMarking = DEFAULT_MARKING.congestionMarking;
  congestionThreshold = DEFAULT_MARKING.congestionThreshold;
  markingIntervalMs = DEFAULT_MARKING.markingIntervalMs;
  /** Another face, on which all that arrives here counts as arriving. */
  mergedInto: LinkFace | undefined = undefined;
  /** On a multi-access link, who sent the frame that is being read. Each sender numbers its own fragments. */
  sender = "";

  private reliability: Reliability<Payload> | undefined = undefined;
  private emulator: Emulator | undefined = undefined;
  private readonly marker = new Marker(this);

  constructor(
    protected readonly context: LinkContext,
    options: FaceOptions,
  ) {
    super(options);
  }

  /** Bytes that the transport has taken and not yet sent. */
  protected abstract get backlog(): number;

  /** Bytes that wait in the kernel, beyond `backlog`. They count as congestion, but against no limit. */
  protected kernelBacklog(): number {
    return 0;
  }

  /** The MTU of a link that has fragments. */
  protected fragmentsAbove(): number | undefined {
    return undefined;
  }

  /** Encodes and queues a packet. False, with the drop counted, if it cannot be carried. */
  protected abstract write(packet: Payload, headers: LinkHeaders): boolean;

  transmit(packet: Packet, headers: LinkHeaders): boolean {
    if (!this.neighbor) headers.fields = undefined;
    if (!this.reliability || !isWorthResending(packet)) return this.carry(packet, headers);
    const mtu = this.fragmentsAbove();
    const pieces = cutToFit(packet, headers, (mtu ?? MAX_PACKET_SIZE) - FRAME_OVERHEAD);
    // What has no room for the numbering goes without.
    if (pieces.length === 0 || (pieces.length > 1 && mtu === undefined)) return this.carry(packet, headers);
    this.reliability.send(pieces, headers);
    return true;
  }

  override get isReliable(): boolean {
    return this.reliability !== undefined;
  }

  override setReliable(isOn: boolean): void {
    if (isOn === this.isReliable) return;
    this.reliability?.close();
    this.reliability = undefined;
    // On a multi-access link, one host's Ack would say nothing of the others.
    if (!isOn || this.closed || this.multiAccess) return;
    const { clock, limitHits } = this.context.env;
    const mtu = (): number => this.fragmentsAbove() ?? MAX_PACKET_SIZE;
    this.reliability = new Reliability<Payload>(clock, this, {
      mtu,
      carry: (payload = NOTHING, headers) => {
        // The link may have gone down, or its MTU been lowered, since the first sending.
        if (this.up && frameSize(payload.size, headersSize(headers)) <= mtu()) this.carry(payload, headers);
      },
      onWindowFull: () => limitHits.add("reliabilityWindow"),
    });
  }

  /** Takes effect at once, and the link stays up. */
  emulate(settings: Emulation): void {
    if (settings.delayMs || settings.loss || settings.bandwidthMbps)
      this.emulator ??= new Emulator(this.context.env, this, this.enqueue.bind(this));
    this.emulator?.configure(settings);
  }

  override close(): void {
    this.setReliable(false);
    super.close();
  }

  /** Takes the element that `frame` stands on: an Interest, a Data or an LpPacket. Never throws. */
  receiveFrame(frame: TlvReader): void {
    if (this.mergedInto) return this.mergedInto.receiveFrame(frame);
    this.counters.in.bytes += frame.end - frame.start;
    try {
      if (frame.type === LP.Packet) this.receiveLpPacket(new LpFrame(frame.children()), frame.bytes);
      else this.receiver?.receive(this, parsePacket(frame.bytes, frame.start, frame.end), new LinkHeaders());
    } catch (error) {
      if (error instanceof MalformedPacket) return this.drop("malformed");
      this.drop("fault");
      this.context.env.faults.report("forwarder", error);
    }
  }

  protected refuse(reason: DropReason, limit?: string): false {
    this.drop(reason);
    if (limit) this.context.env.limitHits.add(limit);
    return false;
  }

  private receiveLpPacket(frame: LpFrame, bytes: Buffer): void {
    if (this.reliability && !this.reliability.receive(frame)) return;
    if (frame.fragmentStart === frame.fragmentEnd) return; // idle
    if (frame.fragCount === 1)
      return this.deliver(parsePacket(bytes, frame.fragmentStart, frame.fragmentEnd), frame.headers);
    const whole = this.context.reassembler.add(this, frame, bytes, this.sender);
    if (whole) this.deliver(parsePacket(whole.packet, 0, whole.packet.length), whole.headers);
  }

  private deliver(packet: Packet, headers: LinkHeaders): void {
    const isInterest = packet instanceof InterestView;
    const mayChooseNextHop = isInterest && headers.nack === undefined && this.localFields;
    if (
      (isInterest ? headers.noCache : headers.nack !== undefined) ||
      (headers.nextHopFaceId !== undefined && !mayChooseNextHop)
    ) {
      return this.drop("forbidden-header");
    }
    this.receiver?.receive(this, packet, headers);
  }

  private carry(packet: Payload, headers: LinkHeaders): boolean {
    return this.emulator ? this.emulator.carry(packet, headers) : this.enqueue(packet, headers);
  }

  private enqueue(packet: Payload, headers: LinkHeaders): boolean {
    const { backlog } = this;
    if (backlog + this.kernelBacklog() <= this.congestionThreshold) this.marker.onShortQueue();
    else this.marker.onLongQueue(packet, headers, this.context.env.clock.now());
    if (backlog > 0) {
      const { env, outbox } = this.context;
      if (backlog > env.limits.queueBytesPerFace) return this.refuse("queue-full", "queueBytesPerFace");
      if (outbox.backlog > env.limits.queueBytes) return this.refuse("queue-full", "queueBytes");
    }
    return this.write(packet, headers);
  }
}
