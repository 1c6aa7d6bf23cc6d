import { createHash } from "node:crypto";

import { Data, TT } from "@ndn/packet";
import { Decoder, Encoder } from "@ndn/tlv";

import { tableHash } from "./name-table.js";
import { checkComponent, type NameKey, ParsedName, type Scope, scopeOf } from "./name.js";
import { asBuffer, isNniLength, MalformedPacket, TlvReader } from "./tlv.js";

/** What forwarding needs of a Data packet, beside its bytes, which are never encoded again. */
export class DataPacketView {
  readonly scope: Scope;
  private knownDigest: string | undefined = undefined;

  static from(data: Data): DataPacketView {
    return DataPacketView.parse(asBuffer(Encoder.encode(data)));
  }

  static parse(bytes: Buffer, start = 0, end = bytes.length): DataPacketView {
    const packet = new TlvReader(bytes, start, end);
    if (!packet.next() || packet.type !== TT.Data || packet.end !== end) throw new MalformedPacket("not a Data packet");
    const element = packet.children();
    element.next();
    const { key } = new ParsedName(element);

    // MetaInfo, Content, SignatureInfo and SignatureValue have consecutive types, and come in that order.
    let freshness = 0;
    let last = TT.MetaInfo - 1;
    while (element.next()) {
      const { type } = element;
      if (type <= last || type > TT.DSigValue) {
        element.skipUnknown();
        continue;
      }
      if (type === TT.MetaInfo) freshness = readMetaInfo(element.children());
      if (type === TT.DSigInfo) checkSignatureInfo(element.children());
      if (type === TT.DSigValue && last !== TT.DSigInfo) break;
      last = type;
    }
    if (last !== TT.DSigValue) throw new MalformedPacket("a Data packet has no signature");
    return new DataPacketView(bytes, start, end, key, freshness, false);
  }

  constructor(
    private readonly buffer: Buffer,
    readonly start: number,
    readonly end: number,
    readonly key: NameKey,
    /** The FreshnessPeriod in ms; 0 if there is none. */
    readonly freshness: number,
    /** The bytes are the Content Store's, which may reuse them once the present call returns. */
    private readonly borrowed: boolean,
    /** @internal Of `key`, for the tables. */
    readonly hash = tableHash(key),
  ) {
    this.scope = scopeOf(key);
  }

  get bytes(): Buffer {
    return this.buffer;
  }

  get size(): number {
    return this.end - this.start;
  }

  get wire(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }

  /** The implicit digest, one character to a byte. */
  digest(): string {
    return (this.knownDigest ??= createHash("sha256").update(this.wire).digest("binary"));
  }

  /** The NDNts object. Slow, and throws on the few packets that NDNts is stricter about. */
  decode(): Data {
    return Decoder.decode(new Uint8Array(this.wire), Data);
  }

  /** A view that stays valid after the present call. */
  retain(): DataPacketView {
    if (!this.borrowed) return this;
    return new DataPacketView(Buffer.from(this.wire), 0, this.size, this.key, this.freshness, false, this.hash);
  }
}

const NO_BYTES = Buffer.alloc(0);

/**
 * @internal A Data whose bytes are written when they are first read, which in a simulation is seldom. They are its own and never
 * change, so stores keep the view itself in place of a copy.
 */
export abstract class DeferredData extends DataPacketView {
  private written: Buffer | undefined = undefined;

  constructor(key: NameKey, hash: number, size: number, freshness: number) {
    super(NO_BYTES, 0, size, key, freshness, false, hash);
  }

  override get bytes(): Buffer {
    return (this.written ??= this.encode());
  }

  protected abstract encode(): Buffer;
}

// A Data that ndn-cxx cannot decode ends every application that asks for it, for as long as a cache holds it. So what
// follows refuses what that decoder refuses: see wireDecode() of its MetaInfo, SignatureInfo and KeyLocator.

/** Returns the FreshnessPeriod. */
function readMetaInfo(element: TlvReader): number {
  let freshness: number | undefined;
  let more = element.next();
  if (more && element.type === TT.ContentType) {
    if (element.nni() > 0xffffffff) throw new MalformedPacket("a ContentType is too large");
    more = element.next();
  }
  if (more && element.type === TT.FreshnessPeriod) {
    freshness = element.nni();
    more = element.next();
  }
  if (more && element.type === TT.FinalBlock) {
    const component = element.children();
    if (!component.next() || component.end !== element.end) {
      throw new MalformedPacket("a FinalBlockId is not one name component");
    }
    checkComponent(component);
  }
  // The rest is the application's own, of any type. Other libraries still find a FreshnessPeriod there.
  for (; more; more = element.next()) {
    if (element.type === TT.FreshnessPeriod && isNniLength(element.length)) freshness ??= element.nni();
  }
  return freshness ?? 0;
}

const VALIDITY_PERIOD = 253;

function checkSignatureInfo(element: TlvReader): void {
  let hasType = false;
  let hasLocator = false;
  while (element.next()) {
    const { type } = element;
    if (type === TT.SigType && !hasType) {
      if (element.nni() > 0xffff) throw new MalformedPacket("a SignatureType is too large");
      hasType = true;
    } else if (type === TT.KeyLocator && hasType && !hasLocator) {
      checkKeyLocator(element.children());
      hasLocator = true;
    } else if (type === TT.SigNonce) {
      if (element.length === 0) throw new MalformedPacket("a SignatureNonce is empty");
    } else if (type !== VALIDITY_PERIOD) {
      element.skipUnknown();
    }
  }
  if (!hasType) throw new MalformedPacket("a Data packet has no SignatureType");
}

function checkKeyLocator(element: TlvReader): void {
  if (element.next() && element.type === TT.Name) {
    for (const component = element.children(); component.next();) checkComponent(component);
  }
  while (element.next());
}
