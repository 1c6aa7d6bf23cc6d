import type { Clock, Timer } from "../base/clock.js";
import type { Face } from "../forwarder/face.js";
import { CONTROL_PREFIX } from "../forwarder/pipelines.js";
import { ACK_SIZE, headersSize, LinkHeaders, type Numbering, type Packet, type Payload } from "../wire/lp.js";

// NDNLPv2 reliability, for one end of one link. It repairs a loss in about the link's round trip, long before a consumer
// would notice.
//
// Each frame carries two numbers. Its Sequence stays the same however often it is sent, so that the receiver can tell a
// repeat. Its TxSequence is new each time, and the receiver sends that back as an Ack: on a frame that is going that way
// anyhow, or else on one of its own. A frame is taken for lost when three later ones have been acknowledged, or when its
// timeout passes. It is sent again three times at most. Frames are handed on as they come, in any order.

// These five are NFD's.
const MAX_RESENDS = 3;
const LATER_ACKS_FOR_LOSS = 3;
const ACK_DELAY_MS = 5;
const FIRST_TIMEOUT_MS = 1000;
const LEAST_TIMEOUT_MS = 200;

const LONGEST_TIMEOUT_MS = 16_000;
/** Frames kept for sending again. Beyond this the oldest is forgotten. */
const WINDOW = 8192;
/** So many Acks leave at once, without the delay. */
const MAX_ACKS_OWED = 100;
/** The longest type-and-length of an LpPacket and of its Fragment, and a congestion mark that may yet be added. */
export const FRAME_OVERHEAD = 8 + 5;

/** What a face does for its Reliability. */
export interface Carrier<P extends Payload> {
  /** The largest frame. */
  mtu(): number;
  /** Sends one frame, once. With no payload it is an idle packet. */
  carry(payload: P | undefined, headers: LinkHeaders): void;
  onWindowFull?(): void;
}

interface Frame<P> {
  readonly payload: P;
  readonly headers: LinkHeaders;
  readonly sequence: bigint;
  readonly fragIndex: number;
  readonly fragCount: number;
  sends: number;
  sentAt: number;
  laterAcks: number;
}

/** Neighbours refuse a message that a later one has overtaken, and repair their own losses. */
export function isWorthResending(packet: Packet): boolean {
  return packet.scope !== "localhop" || !packet.key.startsWith(CONTROL_PREFIX);
}

export class Reliability<P extends Payload> {
  /** By TxSequence. None is below `oldest`. */
  private readonly unacknowledged = new Map<number, Frame<P>>();
  private oldest = 0;
  private nextTxSequence = 0;
  private nextSequence: bigint;
  private readonly roundTrip = new RoundTrip();
  private timeout: Timer | undefined;
  private timeoutAt = Infinity;

  private readonly acksOwed: bigint[] = [];
  private ackTimer: Timer | undefined;
  private readonly received = new RecentSequences();

  constructor(
    private readonly clock: Clock,
    private readonly face: Face,
    private readonly carrier: Carrier<P>,
  ) {
    // From the time in microseconds, so that a peer does not take the first frames after a restart for repeats.
    this.nextSequence = BigInt(Math.floor(clock.wallTime() * 1000));
  }

  /** Sends a packet, whole or as its fragments, and keeps them. Each must leave room for the numbering. */
  send(payloads: readonly P[], headers: LinkHeaders): void {
    for (const [fragIndex, payload] of payloads.entries()) {
      if (this.unacknowledged.size >= WINDOW) {
        this.oldestFrame();
        this.unacknowledged.delete(this.oldest);
        this.carrier.onWindowFull?.();
      }
      this.transmit({
        payload,
        headers: fragIndex === 0 ? headers : new LinkHeaders(),
        sequence: this.nextSequence++,
        fragIndex,
        fragCount: payloads.length,
        sends: 0,
        sentAt: 0,
        laterAcks: 0,
      });
    }
    this.setTimeout();
  }

  /** Takes the numbers of a frame that has come. False, with the drop counted, if it has come before. */
  receive({ acks, txSequence, sequence }: Numbering): boolean {
    for (const ack of acks) this.onAck(Number(ack));
    if (acks.length > 0) this.setTimeout();
    if (txSequence === undefined) return true;

    if (this.acksOwed.push(txSequence) >= MAX_ACKS_OWED) this.sendAcks();
    else this.ackTimer ??= this.clock.after(ACK_DELAY_MS, () => this.sendAcks());

    const repeatsWithinMs = (MAX_RESENDS + 1) * this.roundTrip.estimateMs;
    if (sequence === undefined || this.received.add(sequence, this.clock.now(), repeatsWithinMs)) return true;
    this.face.drop("duplicate");
    return false;
  }

  close(): void {
    this.timeout?.cancel();
    this.ackTimer?.cancel();
    this.unacknowledged.clear();
    this.acksOwed.length = 0;
  }

  private transmit(frame: Frame<P>): void {
    const { payload, headers, sequence, fragIndex, fragCount } = frame;
    frame.sends++;
    frame.sentAt = this.clock.now();
    frame.laterAcks = 0;
    const txSequence = this.nextTxSequence++;
    this.unacknowledged.set(txSequence, frame);
    this.carryWithAcks(payload, headers.copy(), {
      sequence,
      fragIndex,
      fragCount,
      acks: [],
      txSequence: BigInt(txSequence),
    });
  }

  private carryWithAcks(payload: P | undefined, headers: LinkHeaders, numbering: Numbering): void {
    headers.numbering = numbering;
    if (this.acksOwed.length > 0) {
      const room = this.carrier.mtu() - FRAME_OVERHEAD - headersSize(headers) - (payload?.size ?? 0);
      numbering.acks = this.acksOwed.splice(0, Math.max(payload ? 0 : 1, Math.floor(room / ACK_SIZE)));
    }
    this.carrier.carry(payload, headers);
  }

  private sendAcks(): void {
    this.ackTimer?.cancel();
    this.ackTimer = undefined;
    while (this.acksOwed.length > 0) {
      const numbering = { sequence: undefined, fragIndex: 0, fragCount: 1, acks: [], txSequence: undefined };
      this.carryWithAcks(undefined, new LinkHeaders(), numbering);
    }
  }

  private onAck(txSequence: number): void {
    const frame = this.unacknowledged.get(txSequence);
    if (!frame) return;
    this.unacknowledged.delete(txSequence);
    // A TxSequence is used once, so there is no doubt which sending this answers.
    this.roundTrip.observe(this.clock.now() - frame.sentAt);
    for (let earlier = this.oldest; earlier < txSequence; earlier++) {
      const overtaken = this.unacknowledged.get(earlier);
      if (overtaken && ++overtaken.laterAcks >= LATER_ACKS_FOR_LOSS) this.onLoss(earlier, overtaken);
    }
    this.oldestFrame();
  }

  /** Returns whether it was sent again. */
  private onLoss(txSequence: number, frame: Frame<P>): boolean {
    this.unacknowledged.delete(txSequence);
    if (frame.sends > MAX_RESENDS) {
      this.face.drop("unacknowledged");
      return false;
    }
    this.face.counters.resent++;
    this.transmit(frame);
    return true;
  }

  /** Also brings `oldest` up to it. */
  private oldestFrame(): Frame<P> | undefined {
    while (this.oldest < this.nextTxSequence && !this.unacknowledged.has(this.oldest)) this.oldest++;
    return this.unacknowledged.get(this.oldest);
  }

  // One timer serves all frames. It is only ever moved earlier, and mostly fires in vain.
  private setTimeout(): void {
    const at = (this.oldestFrame()?.sentAt ?? Infinity) + this.roundTrip.timeoutMs;
    if (at >= this.timeoutAt) return;
    this.timeout?.cancel();
    this.timeoutAt = at;
    this.timeout = this.clock.after(at - this.clock.now(), () => this.onTimeout(Math.max(at, this.clock.now())));
  }

  private onTimeout(now: number): void {
    this.timeoutAt = Infinity;
    const end = this.nextTxSequence;
    let hasGivenUp = false;
    for (let frame; (frame = this.oldestFrame()) && this.oldest < end;) {
      if (frame.sentAt + this.roundTrip.timeoutMs > now) break;
      if (!this.onLoss(this.oldest, frame)) hasGivenUp = true;
    }
    // If the round trip has outgrown the timeout, every Ack comes too late to say so.
    if (hasGivenUp) this.roundTrip.backOff();
    this.setTimeout();
  }
}

/** The timeout of RFC 6298: the smoothed round trip, and four times its variation. */
export class RoundTrip {
  /** Before any backing off. */
  estimateMs = FIRST_TIMEOUT_MS;
  timeoutMs = FIRST_TIMEOUT_MS;
  private smoothed: number | undefined;
  private variation = 0;

  observe(ms: number): void {
    if (this.smoothed === undefined) {
      [this.smoothed, this.variation] = [ms, ms / 2];
    } else {
      this.variation += (Math.abs(this.smoothed - ms) - this.variation) / 4;
      this.smoothed += (ms - this.smoothed) / 8;
    }
    // On a steady link the variation fades, but an Ack may still be held back.
    const margin = Math.max(4 * this.variation, 2 * ACK_DELAY_MS);
    this.estimateMs = Math.min(Math.max(this.smoothed + margin, LEAST_TIMEOUT_MS), LONGEST_TIMEOUT_MS);
    this.timeoutMs = this.estimateMs;
  }

  backOff(): void {
    this.timeoutMs = Math.min(2 * this.timeoutMs, LONGEST_TIMEOUT_MS);
  }
}

/** In two generations, so that forgetting is dropping the older one whole. A forgotten repeat is only handed on twice. */
class RecentSequences {
  private young = new Set<bigint>();
  private old = new Set<bigint>();
  private youngSince = -Infinity;

  /** Whether it is new. */
  add(sequence: bigint, now: number, keepMs: number): boolean {
    const age = now - this.youngSince;
    if (age >= keepMs || this.young.size >= 2 * WINDOW) {
      this.old = age >= 2 * keepMs ? new Set() : this.young;
      this.young = new Set();
      this.youngSince = now;
    }
    const isNew = !this.young.has(sequence) && !this.old.has(sequence);
    this.young.add(sequence);
    return isNew;
  }
}
