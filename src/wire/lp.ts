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
} as const;

/** In rising severity. */
export const NackReason = { Congestion: 50, Duplicate: 100, NoRoute: 150 } as const;

const NO_CACHE = 1;
const MAX_TOKEN_SIZE = 32;
const MAX_HOP_FIELD_SIZE = 64;

export type Packet = InterestView | DataPacketView;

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
}

/** An LpPacket, read in place. */
export class LpFrame {
  readonly headers = new LinkHeaders();
  sequence: bigint | undefined = undefined;
  fragIndex = 0;
  fragCount = 1;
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
      default:
        if (type < 800 || type > 959 || type % 4 !== 0) throw new MalformedPacket(`unknown link header ${type}`);
        if (!isHopFieldType(type) || length > MAX_HOP_FIELD_SIZE) break;
        (headers.fields ??= new HopFields()).setEncoded(type, element.bytes.subarray(element.valueStart, element.end));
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
  return size;
}

export function writeHeaders(bytes: Buffer, at: number, headers: LinkHeaders): number {
  const { pitToken, nack, incomingFaceId, nextHopFaceId, congestionMark } = headers;
  if (typeof pitToken === "string")
    at = writeBinary(bytes, writeHeader(bytes, at, LP.PitToken, pitToken.length), pitToken);
  if (nack !== undefined) at = writeNestedNni(bytes, at, LP.Nack, LP.NackReason, nack);
  if (incomingFaceId !== undefined) at = writeNni(bytes, at, LP.IncomingFaceId, incomingFaceId);
  if (nextHopFaceId !== undefined) at = writeNni(bytes, at, LP.NextHopFaceId, nextHopFaceId);
  if (headers.noCache) at = writeNestedNni(bytes, at, LP.CachePolicy, LP.CachePolicyType, NO_CACHE);
  if (congestionMark > 0) at = writeNni(bytes, at, LP.CongestionMark, congestionMark);
  return headers.fields ? headers.fields.write(bytes, at) : at;
}

function writeNestedNni(bytes: Buffer, at: number, outer: number, inner: number, value: number): number {
  return writeNni(bytes, writeHeader(bytes, at, outer, tlvSize(inner, 1)), inner, value, 1);
}

/** The size on the link of `payload` bytes behind `headers` bytes of headers. With none, a packet goes bare. */
export function frameSize(payload: number, headers: number): number {
  return headers === 0 ? payload : tlvSize(LP.Packet, headers + tlvSize(LP.Fragment, payload));
}

/** Writes a whole packet. `headersLength` is `headersSize(headers)`. */
export function writeFrame(
  bytes: Buffer,
  at: number,
  packet: Packet,
  headers: LinkHeaders,
  headersLength: number,
): number {
  if (headersLength > 0) {
    at = writeHeader(bytes, at, LP.Packet, headersLength + tlvSize(LP.Fragment, packet.size));
    at = writeHeader(bytes, writeHeaders(bytes, at, headers), LP.Fragment, packet.size);
  }
  return writeBytes(bytes, at, packet.bytes, packet.start, packet.end);
}

export function encodeFrame(packet: Packet, headers: LinkHeaders): Buffer {
  const length = headersSize(headers);
  const bytes = Buffer.allocUnsafe(frameSize(packet.size, length));
  writeFrame(bytes, 0, packet, headers, length);
  return bytes;
}

/**
 * For links with no fragments: sheds headers, the least needed first, until the frame is a size that applications
 * accept. Returns the size of those left, or undefined for a Nack that cannot fit.
 */
export function fitInOneFrame(packet: Packet, headers: LinkHeaders): number | undefined {
  for (let shed = 0; ; shed++) {
    const length = headersSize(headers);
    if (frameSize(packet.size, length) <= MAX_PACKET_SIZE) return length;
    if (shed === 0) headers.fields = undefined;
    else if (shed === 1) Object.assign(headers, { congestionMark: 0, incomingFaceId: undefined, noCache: false });
    else if (shed === 2) headers.pitToken = undefined;
    else return undefined;
  }
}
