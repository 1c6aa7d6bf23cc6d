import { TT } from "@ndn/packet";

import { componentEnd, type NameKey } from "../../wire/name.js";
import { nniSize, writeNni } from "../../wire/tlv.js";

export const SEGMENT = 0x32;
export const MAX_SEGMENTS = 2 ** 24;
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
