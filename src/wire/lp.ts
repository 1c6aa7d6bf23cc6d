import { TT } from "@ndn/packet";

import { DataPacketView } from "./data.js";
import { HopFields, isHopFieldType } from "./hop-fields.js";
import { InterestView } from "./interest.js";
import {
  MalformedPacket,
  MAX_PACKET_SIZE,
  nniSize,
  TlvReader,
  tlvSize,
  writeBinary,
  writeBytes,
  writeHeader,
  writeNni,
} from "./tlv.js";

/** NDNLPv2 types. */
export const LP = {
  Packet: 100,
  Fragment: 80,
  Sequence: 81,
  FragIndex: 82,
  FragCount: 83,
  PitToken: 98,
  Nack: 800,
  NackReason: 801,
  IncomingFaceId: 812,
  NextHopFaceId: 816,
  CachePolicy: 820,
  CachePolicyType: 821,
  CongestionMark: 832,
  Ack: 836,
  TxSequence: 840,
} as const;

/** In rising severity. */
export const NackReason = { Congestion: 50, Duplicate: 100, NoRoute: 150 } as const;

const NO_CACHE = 1;
const MAX_TOKEN_SIZE = 32;
const MAX_HOP_FIELD_SIZE = 64;

export type Packet = InterestView | DataPacketView;

/** What a frame carries: a packet, a fragment of one, or nothing. */
export interface Payload {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  readonly size: number;
  /** One that stays valid after the present call. */
  retain(): Payload;
}

/** The headers that belong to one frame on a reliable link, and not to its packet. */
export interface Numbering {
  sequence: bigint | undefined;
  fragIndex: number;
  fragCount: number;
  acks: readonly bigint[];
  txSequence: bigint | undefined;
}

export const ACK_SIZE = tlvSize(LP.Ack, 8);
export const SEQUENCING_SIZE = tlvSize(LP.Sequence, 8) + tlvSize(LP.TxSequence, 8);
export const FRAGMENTING_SIZE = tlvSize(LP.FragIndex, 2) + tlvSize(LP.FragCount, 2);
const NO_ACKS: bigint[] = [];

/** What travels beside one packet over one link. */
export class LinkHeaders {
  /** From a socket, its bytes as a string; from NDNts code, anything. */
  pitToken: unknown = undefined;
  /** Present on a Nack: its reason. */
  nack: number | undefined = undefined;
  incomingFaceId: number | undefined = undefined;
  nextHopFaceId: number | undefined = undefined;
  noCache = false;
  congestionMark = 0;
  fields: HopFields | undefined = undefined;
  /** @internal Set by a reliable link as it sends. */
  numbering: Numbering | undefined = undefined;

  /** @internal */
  copy(): LinkHeaders {
    const copy = Object.assign(new LinkHeaders(), this);
    copy.fields = this.fields?.copy();
    return copy;
  }
}

/** An LpPacket, read in place. */
export class LpFrame implements Numbering {
  readonly headers = new LinkHeaders();
  sequence: bigint | undefined = undefined;
  fragIndex = 0;
  fragCount = 1;
  acks = NO_ACKS;
  txSequence: bigint | undefined = undefined;
  /** Equal in an idle packet. */
  fragmentStart = 0;
  fragmentEnd = 0;

  constructor(element: TlvReader) {
    for (let last = 0; element.next(); last = element.type) {
      if (last === LP.Fragment) throw new MalformedPacket("a link header follows the fragment");
      if (element.type !== LP.Fragment && (element.type < last || (element.type === last && last !== LP.Ack))) {
        throw new MalformedPacket("link headers are repeated or out of order");
      }
      this.read(element);
    }
    if (this.fragIndex >= this.fragCount) throw new MalformedPacket("FragIndex is not below FragCount");
    if (this.fragCount > 1 && this.sequence === undefined) throw new MalformedPacket("a fragment has no Sequence");
  }

  private read(element: TlvReader): void {
    const { headers } = this;
    const { type, length } = element;
    switch (type) {
      case LP.Fragment:
        if (length === 0) throw new MalformedPacket("a fragment is empty");
        this.fragmentStart = element.valueStart;
        this.fragmentEnd = element.end;
        break;
      case LP.Sequence:
        this.sequence = length === 8 ? element.bytes.readBigUInt64BE(element.valueStart) : BigInt(element.nni());
        break;
      case LP.FragIndex:
        this.fragIndex = element.nni();
        break;
      case LP.FragCount:
        this.fragCount = element.nni();
        break;
      case LP.PitToken:
        if (length === 0 || length > MAX_TOKEN_SIZE) throw new MalformedPacket("PitToken is not 1 to 32 bytes long");
        headers.pitToken = element.binary();
        break;
      case LP.Nack: {
        // Some clients cannot read a Nack with no reason, so none is ever passed on.
        const reason = nestedNni(element, LP.NackReason);
        headers.nack =
          reason === NackReason.Congestion || reason === NackReason.Duplicate ? reason : NackReason.NoRoute;
        break;
      }
      case LP.IncomingFaceId:
        headers.incomingFaceId = element.nni();
        break;
      case LP.NextHopFaceId:
        headers.nextHopFaceId = element.nni();
        break;
      case LP.CachePolicy:
        if (nestedNni(element, LP.CachePolicyType) !== NO_CACHE) throw new MalformedPacket("unknown CachePolicy");
        headers.noCache = true;
        break;
      case LP.CongestionMark:
        headers.congestionMark = Math.min(element.nni(), Number.MAX_SAFE_INTEGER);
        break;
      case LP.Ack:
        if (this.acks === NO_ACKS) this.acks = [];
        if (length === 8) this.acks.push(element.bytes.readBigUInt64BE(element.valueStart));
        break;
      case LP.TxSequence:
        if (length === 8) this.txSequence = element.bytes.readBigUInt64BE(element.valueStart);
        break;
      default:
        if (type < 800 || type > 959 || type % 4 !== 0) throw new MalformedPacket(`unknown link header ${type}`);
        if (!isHopFieldType(type) || length > MAX_HOP_FIELD_SIZE) break;
        (headers.fields ??= new HopFields()).setEncoded(type, element.binary());
    }
  }
}

function nestedNni(element: TlvReader, type: number): number | undefined {
  const child = element.children();
  return child.next() && child.type === type ? child.nni() : undefined;
}

export function parsePacket(bytes: Buffer, start: number, end: number): Packet {
  return bytes[start] === TT.Interest ? InterestView.parse(bytes, start, end) : DataPacketView.parse(bytes, start, end);
}

export function headersSize(headers: LinkHeaders, withFields = true): number {
  const { pitToken, nack, incomingFaceId, nextHopFaceId, congestionMark } = headers;
  let size = withFields ? (headers.fields?.encodedSize ?? 0) : 0;
  if (typeof pitToken === "string") size += tlvSize(LP.PitToken, pitToken.length);
  if (nack !== undefined) size += tlvSize(LP.Nack, tlvSize(LP.NackReason, 1));
  if (incomingFaceId !== undefined) size += tlvSize(LP.IncomingFaceId, nniSize(incomingFaceId));
  if (nextHopFaceId !== undefined) size += tlvSize(LP.NextHopFaceId, nniSize(nextHopFaceId));
  if (headers.noCache) size += tlvSize(LP.CachePolicy, tlvSize(LP.CachePolicyType, 1));
  if (congestionMark > 0) size += tlvSize(LP.CongestionMark, nniSize(congestionMark));
  return headers.numbering ? size + numberingSize(headers.numbering) : size;
}

function numberingSize({ txSequence, fragCount, acks }: Numbering): number {
  return (
    (txSequence === undefined ? 0 : SEQUENCING_SIZE) + (fragCount > 1 ? FRAGMENTING_SIZE : 0) + acks.length * ACK_SIZE
  );
}

export function writeHeaders(bytes: Buffer, at: number, headers: LinkHeaders): number {
  const { pitToken, nack, incomingFaceId, nextHopFaceId, congestionMark, numbering } = headers;
  if (numbering?.txSequence !== undefined) at = writeSequence(bytes, at, LP.Sequence, numbering.sequence!);
  if (numbering && numbering.fragCount > 1) {
    at = writeNni(bytes, at, LP.FragIndex, numbering.fragIndex, 2);
    at = writeNni(bytes, at, LP.FragCount, numbering.fragCount, 2);
  }
  if (typeof pitToken === "string")
    at = writeBinary(bytes, writeHeader(bytes, at, LP.PitToken, pitToken.length), pitToken);
  if (nack !== undefined) at = writeNestedNni(bytes, at, LP.Nack, LP.NackReason, nack);
  if (incomingFaceId !== undefined) at = writeNni(bytes, at, LP.IncomingFaceId, incomingFaceId);
  if (nextHopFaceId !== undefined) at = writeNni(bytes, at, LP.NextHopFaceId, nextHopFaceId);
  if (headers.noCache) at = writeNestedNni(bytes, at, LP.CachePolicy, LP.CachePolicyType, NO_CACHE);
  if (congestionMark > 0) at = writeNni(bytes, at, LP.CongestionMark, congestionMark);
  if (numbering) {
    for (const ack of numbering.acks) at = writeSequence(bytes, at, LP.Ack, ack);
    if (numbering.txSequence !== undefined) at = writeSequence(bytes, at, LP.TxSequence, numbering.txSequence);
  }
  return headers.fields ? headers.fields.write(bytes, at) : at;
}

function writeSequence(bytes: Buffer, at: number, type: number, value: bigint): number {
  return bytes.writeBigUInt64BE(value, writeHeader(bytes, at, type, 8));
}

function writeNestedNni(bytes: Buffer, at: number, outer: number, inner: number, value: number): number {
  return writeNni(bytes, writeHeader(bytes, at, outer, tlvSize(inner, 1)), inner, value, 1);
}

/** The size on the link of `payload` bytes behind `headers` bytes of headers. With none, a packet goes bare. */
export function frameSize(payload: number, headers: number): number {
  return headers === 0 ? payload : tlvSize(LP.Packet, headers + fragmentSize(payload));
}

/** An idle packet has no Fragment. */
function fragmentSize(payload: number): number {
  return payload === 0 ? 0 : tlvSize(LP.Fragment, payload);
}

/** Writes one frame. `headersLength` is `headersSize(headers)`. */
export function writeFrame(
  bytes: Buffer,
  at: number,
  packet: Payload,
  headers: LinkHeaders,
  headersLength: number,
): number {
  if (headersLength > 0) {
    at = writeHeader(bytes, at, LP.Packet, headersLength + fragmentSize(packet.size));
    at = writeHeaders(bytes, at, headers);
    if (packet.size > 0) at = writeHeader(bytes, at, LP.Fragment, packet.size);
  }
  return writeBytes(bytes, at, packet.bytes, packet.start, packet.end);
}

export function encodeFrame(packet: Payload, headers: LinkHeaders): Buffer {
  const length = headersSize(headers);
  const bytes = Buffer.allocUnsafe(frameSize(packet.size, length));
  writeFrame(bytes, 0, packet, headers, length);
  return bytes;
}

/**
 * For links with no fragments: sheds headers, the least needed first, until the frame is a size that applications
 * accept. Returns the size of those left, or undefined for a Nack that cannot fit.
 */
export function fitInOneFrame(packet: Payload, headers: LinkHeaders): number | undefined {
  for (let shed = 0; ; shed++) {
    const length = headersSize(headers);
    if (frameSize(packet.size, length) <= MAX_PACKET_SIZE) return length;
    if (shed === 0) headers.fields = undefined;
    else if (shed === 1) Object.assign(headers, { congestionMark: 0, incomingFaceId: undefined, noCache: false });
    else if (shed === 2) headers.pitToken = undefined;
    else return undefined;
  }
}
