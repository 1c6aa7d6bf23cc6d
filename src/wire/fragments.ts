import { headersSize, type LinkHeaders, LP, type Payload, writeHeaders } from "./lp.js";
import { tlvSize, writeBytes, writeHeader, writeNni } from "./tlv.js";

/** As in NFD. */
export const MAX_FRAGMENTS = 400;

const NUMBERING_SIZE = tlvSize(LP.Sequence, 8) + tlvSize(LP.FragIndex, 2) + tlvSize(LP.FragCount, 2);
/** With the longest type-and-length of the LpPacket and of its Fragment. */
const OVERHEAD = NUMBERING_SIZE + 8;

/**
 * Where each fragment of a packet of `size` bytes ends, if each has `room` bytes and the headers ride on the first.
 * None, if it cannot be done.
 */
export function fragmentEnds(size: number, headersLength: number, room: number): number[] {
  const count = Math.ceil((size + headersLength) / room);
  if (headersLength >= room || count > MAX_FRAGMENTS) return [];
  return Array.from({ length: count }, (_, index) => Math.min((index + 1) * room - headersLength, size));
}

/** Cuts a packet into LpPackets of `mtu` bytes at most, numbered from `sequence`. None, if it cannot be done. */
export function fragment(packet: Payload, headers: LinkHeaders, mtu: number, sequence: number): Buffer[] {
  const headersLength = headersSize(headers);
  const ends = fragmentEnds(packet.size, headersLength, mtu - OVERHEAD);

  let start = packet.start;
  return ends.map((end, index) => {
    const extra = index === 0 ? headersLength : 0;
    const size = packet.start + end - start;
    const length = NUMBERING_SIZE + extra + tlvSize(LP.Fragment, size);
    const bytes = Buffer.allocUnsafe(tlvSize(LP.Packet, length));
    let at = writeHeader(bytes, 0, LP.Packet, length);
    at = writeNni(bytes, at, LP.Sequence, sequence + index, 8);
    at = writeNni(bytes, at, LP.FragIndex, index, 2);
    at = writeNni(bytes, at, LP.FragCount, ends.length, 2);
    if (index === 0) at = writeHeaders(bytes, at, headers);
    writeBytes(bytes, writeHeader(bytes, at, LP.Fragment, size), packet.bytes, start, (start += size));
    return bytes;
  });
}
