import { createHash } from "node:crypto";

import { Data, TT } from "@ndn/packet";
import { Decoder, Encoder } from "@ndn/tlv";

import { tableHash } from "./name-table.js";
import { type NameKey, ParsedName, type Scope, scopeOf } from "./name.js";
import { asBuffer, MalformedPacket, TlvReader } from "./tlv.js";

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
      if (type === TT.MetaInfo) freshness = readFreshness(element.children());
      if (type === TT.DSigInfo) checkSignatureInfo(element.children());
      if (type === TT.DSigValue && last !== TT.DSigInfo) break;
      last = type;
    }
    if (last !== TT.DSigValue) throw new MalformedPacket("a Data packet has no signature");
    return new DataPacketView(bytes, start, end, key, freshness, false);
  }

  constructor(
    readonly bytes: Buffer,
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

function readFreshness(element: TlvReader): number {
  while (element.next()) {
    if (element.type === TT.ContentType) element.nni();
    if (element.type === TT.FreshnessPeriod) return element.nni();
  }
  return 0;
}

/** What consumers could not decode must not get into a cache. */
function checkSignatureInfo(element: TlvReader): void {
  if (!element.next() || element.type !== TT.SigType) throw new MalformedPacket("a Data packet has no SignatureType");
  element.nni();
}
