import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import type { Face } from "../forwarder/face.js";
import { MAX_FRAGMENTS } from "../wire/fragments.js";
import type { LinkHeaders, LpFrame } from "../wire/lp.js";
import { MalformedPacket, MAX_PACKET_SIZE } from "../wire/tlv.js";

/** As in NFD. */
const TIMEOUT_MS = 500;
/** On a reliable link, the missing fragment is being sent again. */
const RELIABLE_EXTRA_MS = 3500;
/** Roughly what the bookkeeping of a fragment takes. */
const FRAGMENT_OVERHEAD = 128;
/** Hop fields take up to this many times their size on the wire. */
const FIELD_OVERHEAD = 16;
const MAX_PACKETS_PER_FACE = 256;

interface Partial {
  face: Face;
  startedAt: number;
  count: number;
  /** As strings, which keep no received buffer alive. */
  pieces: Map<number, string>;
  size: number;
  charged: number;
  headers: LinkHeaders | undefined;
}

/** Joins NDNLPv2 fragments, for all faces within one budget. */
export class Reassembler {
  /** Charged to the budget now. */
  bytes = 0;
  /** Oldest first. */
  private readonly partials = new Map<string, Partial>();
  private readonly perFace = new Map<Face, number>();
  private timer: Timer | undefined;

  constructor(private readonly env: Environment) {}

  /** The whole packet and its first fragment's headers, if `frame` completes one. */
  add(face: Face, frame: LpFrame, bytes: Buffer, sender = ""): { packet: Buffer; headers: LinkHeaders } | undefined {
    const { fragIndex, fragCount, fragmentStart, fragmentEnd } = frame;
    if (fragCount > MAX_FRAGMENTS) throw new MalformedPacket("a packet has too many fragments");
    const key = `${face.id} ${sender} ${BigInt.asUintN(64, frame.sequence! - BigInt(fragIndex))}`;
    const partial = this.partials.get(key) ?? this.start(key, face, fragCount);
    if (!partial || partial.pieces.has(fragIndex)) return void face.drop("reassembly");

    partial.size += fragmentEnd - fragmentStart;
    if (fragCount !== partial.count || partial.size > MAX_PACKET_SIZE) {
      this.remove(key, partial);
      throw new MalformedPacket("fragments do not make one packet");
    }
    partial.pieces.set(fragIndex, bytes.toString("latin1", fragmentStart, fragmentEnd));
    if (fragIndex === 0) partial.headers = frame.headers;
    const fieldBytes = (frame.headers.fields?.encodedSize ?? 0) * FIELD_OVERHEAD;
    const charge = FRAGMENT_OVERHEAD + fragmentEnd - fragmentStart + fieldBytes;
    partial.charged += charge;
    this.bytes += charge;

    if (partial.pieces.size < fragCount) return void this.shed();
    this.remove(key, partial);
    const whole = Array.from({ length: fragCount }, (_, index) => partial.pieces.get(index)).join("");
    return { packet: Buffer.from(whole, "latin1"), headers: partial.headers! };
  }

  close(): void {
    this.timer?.cancel();
  }

  private start(key: string, face: Face, count: number): Partial | undefined {
    const held = this.perFace.get(face) ?? 0;
    if (held >= MAX_PACKETS_PER_FACE) return void this.env.limitHits.add("reassemblyPerFace");
    this.perFace.set(face, held + 1);
    const startedAt = this.env.clock.now();
    const partial = { face, startedAt, count, pieces: new Map(), size: 0, charged: 0, headers: undefined };
    this.partials.set(key, partial);
    this.setTimer();
    return partial;
  }

  private setTimer(): void {
    this.timer ??= this.env.clock.after(TIMEOUT_MS / 4, () => {
      this.timer = undefined;
      this.shed(this.env.clock.now() - TIMEOUT_MS);
      if (this.partials.size > 0) this.setTimer();
    });
  }

  /** Gives up on the oldest packets while the budget is exceeded, and on those started by `expired`. */
  private shed(expired = -Infinity): void {
    const budget = this.env.limits.reassemblyBytes;
    if (this.bytes <= budget && expired === -Infinity) return;
    for (const [key, partial] of this.partials) {
      if (this.bytes > budget) this.env.limitHits.add("reassemblyBytes");
      else if (partial.startedAt > expired) break;
      else if (partial.face.isReliable && partial.startedAt > expired - RELIABLE_EXTRA_MS) continue;
      partial.face.drop("reassembly");
      this.remove(key, partial);
    }
  }

  private remove(key: string, { face, charged }: Partial): void {
    this.partials.delete(key);
    this.bytes -= charged;
    const held = this.perFace.get(face)! - 1;
    if (held > 0) this.perFace.set(face, held);
    else this.perFace.delete(face);
  }
}
