import { Interest, TT } from "@ndn/packet";
import { Decoder, Encoder } from "@ndn/tlv";

import { tableHash } from "./name-table.js";
import { DIGEST_SIZE, type NameKey, ParsedName, type Scope, scopeOf } from "./name.js";
import { asBuffer, MalformedPacket, TlvReader, tlvSize, writeBytes, writeHeader } from "./tlv.js";

const NO_HINTS: readonly NameKey[] = [];

/** What forwarding needs of an Interest, read in place from the bytes that carry it. Never changed once read. */
export class InterestView {
  /** The name, less a final implicit digest. */
  readonly key: NameKey;
  /** @internal Of `key`, for the tables. */
  readonly hash: number;
  /** That implicit digest, or "". */
  readonly digest: string = "";
  readonly depth: number;
  readonly scope: Scope;
  /** Whether its name has the digest of ApplicationParameters. */
  readonly hasParameters: boolean;
  canBePrefix = false;
  mustBeFresh = false;
  /** The names of the ForwardingHint. */
  hints = NO_HINTS;
  /** As a signed 32-bit number. */
  nonce: number | undefined = undefined;
  lifetime = 4000;
  hopLimit: number | undefined = undefined;

  // Offsets for the few edits that a forwarder makes.
  private readonly valueStart: number;
  private hintsAt = 0;
  private nonceAt = 0;
  private hopLimitAt = 0;
  private knownBinary: string | undefined = undefined;

  static from(interest: Interest): InterestView {
    return InterestView.parse(asBuffer(Encoder.encode(interest, 256)));
  }

  static parse(bytes: Buffer, start = 0, end = bytes.length): InterestView {
    const packet = new TlvReader(bytes, start, end);
    if (!packet.next() || packet.type !== TT.Interest || packet.end !== end)
      throw new MalformedPacket("not an Interest");
    return new InterestView(bytes, start, end, packet.valueStart);
  }

  constructor(
    readonly bytes: Buffer,
    readonly start: number,
    readonly end: number,
    valueStart: number,
  ) {
    this.valueStart = valueStart;
    const element = new TlvReader(bytes, valueStart, end);
    element.next();
    const { key, depth, endsInDigest, parameterDigests } = new ParsedName(element);
    if (depth === 0) throw new MalformedPacket("an Interest has an empty name");
    if (parameterDigests > 1) throw new MalformedPacket("an Interest has two digests of its parameters");
    this.key = endsInDigest ? key.slice(0, -DIGEST_SIZE - 2) : key;
    if (endsInDigest) this.digest = key.slice(-DIGEST_SIZE);
    this.hash = tableHash(this.key);
    this.depth = depth;
    this.hasParameters = parameterDigests > 0;
    this.scope = scopeOf(key);

    this.nonceAt = element.end;
    for (let seen = 0; element.next();) {
      const rank = rankOf(element.type);
      if (rank > seen) this.read(element);
      else element.skipUnknown(); // an element out of order counts as unknown
      seen = Math.max(seen, rank);
      if (rank > 0 && seen < NONCE_RANK) this.nonceAt = element.end;
    }
  }

  get size(): number {
    return this.end - this.start;
  }

  /** @internal Its bytes, one to a character. In the simulator, one view passes many routers. */
  get binary(): string {
    return (this.knownBinary ??= this.bytes.toString("latin1", this.start, this.end));
  }

  /** The NDNts object. Slow, and throws on the few Interests that NDNts is stricter about. */
  decode(): Interest {
    return Decoder.decode(Uint8Array.from(this.bytes.subarray(this.start, this.end)), Interest);
  }

  /** A view that stays valid: this one, since received bytes are never reused. */
  retain(): InterestView {
    return this;
  }

  /** Adds a nonce, or replaces the one that it has. */
  withNonce(nonce: number): InterestView {
    const element = Buffer.of(TT.Nonce, 4, 0, 0, 0, 0);
    element.writeInt32BE(nonce, 2);
    if (this.nonce !== undefined) return this.splice(this.nonceAt, this.nonceAt + 4, element.subarray(2));
    return this.splice(this.nonceAt, this.nonceAt, element);
  }

  /** For an Interest that has one. */
  withHopLimit(hopLimit: number): InterestView {
    return this.splice(this.hopLimitAt, this.hopLimitAt + 1, Buffer.of(hopLimit));
  }

  /** For an Interest that has some. */
  withoutHints(): InterestView {
    const element = new TlvReader(this.bytes, this.hintsAt, this.end);
    element.next();
    return this.splice(element.start, element.end, Buffer.alloc(0));
  }

  private read(element: TlvReader): void {
    switch (element.type) {
      case TT.CanBePrefix:
        this.canBePrefix = expectLength(element, 0);
        break;
      case TT.MustBeFresh:
        this.mustBeFresh = expectLength(element, 0);
        break;
      case TT.ForwardingHint:
        this.hintsAt = element.start;
        this.hints = readHints(element.children());
        break;
      case TT.Nonce:
        expectLength(element, 4);
        this.nonceAt = element.valueStart;
        this.nonce = this.bytes.readInt32BE(element.valueStart);
        break;
      case TT.InterestLifetime:
        this.lifetime = element.nni();
        break;
      case TT.HopLimit:
        expectLength(element, 1);
        this.hopLimitAt = element.valueStart;
        this.hopLimit = this.bytes[element.valueStart];
    }
  }

  private splice(from: number, to: number, insert: Buffer): InterestView {
    const length = this.end - this.valueStart - (to - from) + insert.length;
    const bytes = Buffer.allocUnsafe(tlvSize(TT.Interest, length));
    let at = writeHeader(bytes, 0, TT.Interest, length);
    at = writeBytes(bytes, at, this.bytes, this.valueStart, from);
    at = writeBytes(bytes, at, insert, 0, insert.length);
    writeBytes(bytes, at, this.bytes, to, this.end);
    return InterestView.parse(bytes);
  }
}

const ORDER: readonly number[] = [
  TT.Name,
  TT.CanBePrefix,
  TT.MustBeFresh,
  TT.ForwardingHint,
  TT.Nonce,
  TT.InterestLifetime,
  TT.HopLimit,
  TT.AppParameters,
];
const RANKS = Uint8Array.from({ length: 64 }, (_, type) => Math.max(0, ORDER.indexOf(type)));
const NONCE_RANK = RANKS[TT.Nonce];

function rankOf(type: number): number {
  return type < RANKS.length ? RANKS[type] : 0;
}

function expectLength(element: TlvReader, length: number): true {
  if (element.length !== length) throw new MalformedPacket(`element ${element.type} is not ${length} bytes long`);
  return true;
}

/** Before 2021 each name stood in a Delegation, after a preference. NFD still reads that form. */
const DELEGATION = 31;

function readHints(element: TlvReader): NameKey[] {
  const hints: NameKey[] = [];
  while (element.next()) {
    if (element.type === TT.Name) {
      hints.push(new ParsedName(element).key);
    } else if (element.type === DELEGATION) {
      const part = element.children();
      while (part.next() && part.type !== TT.Name);
      hints.push(new ParsedName(part).key);
      while (part.next());
    } else {
      element.skipUnknown();
    }
  }
  return hints;
}
