// A content is the set of segments under one name. Consecutive segments form a generation, and a chunk is one packet
// of every generation: to hold 3 of a content's 8 chunks is to hold 3 combinations of each generation of 8.
import { TT } from "@ndn/packet";

import type { DataPacketView } from "../../wire/data.js";
import { readUnsigned, TlvReader } from "../../wire/tlv.js";
import { MAX_SEGMENTS, SEGMENT } from "../kit/segment-names.js";

export const MAX_GENERATION_SIZE = 64;

/** How many segments the FinalBlockId of `data` says that there are. */
export function countSegments({ bytes, start, end }: DataPacketView): number | undefined {
  const packet = new TlvReader(bytes, start, end);
  packet.next();
  const metaInfo = child(packet, TT.MetaInfo);
  const finalBlock = metaInfo && child(metaInfo, TT.FinalBlock);
  if (!finalBlock || finalBlock.length < 3 || finalBlock.length > 6) return undefined;
  const { valueStart, length } = finalBlock;
  const last = readUnsigned(bytes, valueStart + 2, length - 2);
  return bytes[valueStart] === SEGMENT && last < MAX_SEGMENTS ? last + 1 : undefined;
}

function child(parent: TlvReader, type: number): TlvReader | undefined {
  const element = parent.children();
  while (element.readHeader() && element.end <= parent.end) if (element.type === type) return element;
  return undefined;
}

export interface Layout {
  segments: number;
  /** The size of a generation. The last may be smaller. */
  chunks: number;
}

export function countGenerations({ segments, chunks }: Layout): number {
  return Math.ceil(segments / chunks);
}

export function sizeOf({ segments, chunks }: Layout, generation: number): number {
  return Math.min(chunks, segments - generation * chunks);
}

/** The packets of one generation that make up this many chunks. */
export function shareOf(layout: Layout, generation: number, chunks: number): number {
  return Math.ceil((chunks * sizeOf(layout, generation)) / layout.chunks);
}
