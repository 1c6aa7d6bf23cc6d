import { headersSize, type LinkHeaders, LP, type Payload, writeHeaders } from "./lp.js";
import { tlvSize, writeBytes, writeHeader, writeNni } from "./tlv.js";

/** As in NFD. */
export const MAX_FRAGMENTS = 400;

const NUMBERING_SIZE = tlvSize(LP.Sequence, 8) + tlvSize(LP.FragIndex, 2) + tlvSize(LP.FragCount, 2);
/** With the longest type-and-length of the LpPacket and of its Fragment. */
const OVERHEAD = NUMBERING_SIZE + 8;

/** Cuts a packet into LpPackets of `mtu` bytes at most, numbered from `sequence`. None, if it cannot be done. */
export function fragment(packet: Payload, headers: LinkHeaders, mtu: number, sequence: number): Buffer[] {
  const room = mtu - OVERHEAD;
  const headersLength = headersSize(headers);
  const count = Math.ceil((packet.size + headersLength) / room);
  if (headersLength >= room || count > MAX_FRAGMENTS) return [];

  let start = packet.start;
  return Array.from({ length: count }, (_, index) => {
    const extra = index === 0 ? headersLength : 0;
    const size = Math.min(room - extra, packet.end - start);
    const length = NUMBERING_SIZE + extra + tlvSize(LP.Fragment, size);
    const bytes = Buffer.allocUnsafe(tlvSize(LP.Packet, length));
    let at = writeHeader(bytes, 0, LP.Packet, length);
    at = writeNni(bytes, at, LP.Sequence, sequence + index, 8);
    at = writeNni(bytes, at, LP.FragIndex, index, 2);
    at = writeNni(bytes, at, LP.FragCount, count, 2);
    if (index === 0) at = writeHeaders(bytes, at, headers);
    writeBytes(bytes, writeHeader(bytes, at, LP.Fragment, size), packet.bytes, start, (start += size));
    return bytes;
  });
}
