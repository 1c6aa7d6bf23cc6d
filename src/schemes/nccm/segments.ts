// A content is the set of segments under one name. Consecutive segments form a generation, and a chunk is one packet
// of every generation: to hold 3 of a content's 8 chunks is to hold 3 combinations of each generation of 8.
import { TT } from "@ndn/packet";

import type { DataPacketView } from "../../wire/data.js";
import { componentEnd, type NameKey } from "../../wire/name.js";
import { nniSize, readUnsigned, TlvReader, writeNni } from "../../wire/tlv.js";

const SEGMENT = 0x32;
export const MAX_SEGMENTS = 2 ** 24;
export const MAX_GENERATION_SIZE = 64;
/** In bytes. */
export const MAX_CONTENT_NAME = 512;

/** A name component that holds a number. */
export function numbered(value: number, type: number = TT.GenericNameComponent): NameKey {
  const bytes = Buffer.allocUnsafe(10);
  return bytes.toString("latin1", 0, writeNni(bytes, 0, type, value));
}

export function segmentKey(content: NameKey, segment: number): NameKey {
  return content + numbered(segment, SEGMENT);
}

/** Undefined unless `segmentKey` could have made `key`. */
export function splitSegment(key: NameKey): { content: NameKey; segment: number } | undefined {
  let start = 0;
  for (let end; (end = componentEnd(key, start)) < key.length;) start = end;
  if (start === 0 || start > MAX_CONTENT_NAME || key.charCodeAt(start) !== SEGMENT) return undefined;
  let segment = 0;
  for (let at = start + 2; at < key.length; at++) segment = segment * 256 + key.charCodeAt(at);
  const isShortest = segment < MAX_SEGMENTS && key.length - start - 2 === nniSize(segment);
  return isShortest ? { content: key.slice(0, start), segment } : undefined;
}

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
