import { fragmentEnds } from "./fragments.js";
import { FRAGMENTING_SIZE, headersSize, type LinkHeaders, type Payload, SEQUENCING_SIZE } from "./lp.js";

/** Bytes that stay valid: all of a packet, part of one, or none. */
export class Piece implements Payload {
  readonly size: number;

  constructor(
    readonly bytes: Buffer,
    readonly start = 0,
    readonly end = bytes.length,
  ) {
    this.size = end - start;
  }

  retain(): Piece {
    return this;
  }
}

export const NOTHING = new Piece(Buffer.alloc(0));

/**
 * A copy of `packet`, cut so that each piece and its link headers, once numbered, take `room` bytes at most. None, if it
 * cannot be done. The copy keeps no received buffer alive.
 */
export function cutToFit(packet: Payload, headers: LinkHeaders, room: number): Piece[] {
  const bytes = Buffer.from(packet.bytes.subarray(packet.start, packet.end));
  const headersLength = headersSize(headers);
  if (headersLength + SEQUENCING_SIZE + bytes.length <= room) return [new Piece(bytes)];

  const ends = fragmentEnds(bytes.length, headersLength, room - SEQUENCING_SIZE - FRAGMENTING_SIZE);
  return ends.map((end, index) => new Piece(bytes, ends[index - 1] ?? 0, end));
}
