import { DelayLine } from "../base/delay-line.js";
import type { Environment } from "../base/environment.js";
import { type DropReason, Face, type FaceOptions } from "../forwarder/face.js";
import { InterestView } from "../wire/interest.js";
import { LinkHeaders, LP, LpFrame, type Packet, parsePacket } from "../wire/lp.js";
import { MalformedPacket, type TlvReader } from "../wire/tlv.js";
import type { Outbox } from "./outbox.js";
import type { Reassembler } from "./reassembler.js";

/** What the socket faces of one router share. */
export interface LinkContext {
  readonly env: Environment;
  readonly outbox: Outbox;
  readonly reassembler: Reassembler;
}

/** Packets held back by an emulated delay. */
const MAX_DELAYED = 16_384;

/** A face that speaks NDNLPv2 over some transport. */
export abstract class LinkFace extends Face {
  /** Whether to mark packets when the queue has stood above `congestionThreshold` bytes for `markingIntervalMs`. */
  congestionMarking = true;
  congestionThreshold = 65_536;
  markingIntervalMs = 100;
  /** Another face, on which all that arrives here counts as arriving. */
  mergedInto: LinkFace | undefined = undefined;
  /** Delay added to all that is sent. */
  emulatedDelayMs = 0;

  private delayed: DelayLine<Packet, LinkHeaders> | undefined;
  private nextMarkAt = Infinity;
  private marks = 0;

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

  /** Encodes and queues a packet. False, with the drop counted, if it cannot be carried. */
  protected abstract write(packet: Packet, headers: LinkHeaders): boolean;

  transmit(packet: Packet, headers: LinkHeaders): boolean {
    if (!this.neighbor) headers.fields = undefined;
    if (this.emulatedDelayMs === 0) return this.enqueue(packet, headers);
    this.delayed ??= new DelayLine(this.context.env.clock, (late, with_) => this.up && this.enqueue(late, with_));
    if (this.delayed.size >= MAX_DELAYED) return this.refuse("queue-full", "emulatedDelay");
    this.delayed.push(this.emulatedDelayMs, packet.retain(), headers);
    return true;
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
    if (frame.fragmentStart === frame.fragmentEnd) return; // idle
    if (frame.fragCount === 1)
      return this.deliver(parsePacket(bytes, frame.fragmentStart, frame.fragmentEnd), frame.headers);
    const whole = this.context.reassembler.add(this, frame, bytes);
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

  private enqueue(packet: Packet, headers: LinkHeaders): boolean {
    const { backlog } = this;
    if (backlog + this.kernelBacklog() <= this.congestionThreshold) {
      this.nextMarkAt = Infinity;
    } else if (this.congestionMarking) {
      this.markIfDue(headers);
    }
    if (backlog > 0) {
      const { env, outbox } = this.context;
      if (backlog > env.limits.queueBytesPerFace) return this.refuse("queue-full", "queueBytesPerFace");
      if (outbox.backlog > env.limits.queueBytes) return this.refuse("queue-full", "queueBytes");
    }
    return this.write(packet, headers);
  }

  /** CoDel's control law: marks come closer together for as long as the queue stands. */
  private markIfDue(headers: LinkHeaders): void {
    const now = this.context.env.clock.now();
    if (this.nextMarkAt === Infinity) {
      this.marks = 0;
    } else if (now >= this.nextMarkAt) {
      this.marks++;
      headers.congestionMark ||= 1;
    } else {
      return;
    }
    this.nextMarkAt = now + this.markingIntervalMs / Math.sqrt(this.marks + 1);
  }
}
