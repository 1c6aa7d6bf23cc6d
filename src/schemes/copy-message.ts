// A cached packet on its way to a neighbour's store, for the schemes that move or push copies.
import { TT } from "@ndn/packet";

import type { Neighbor } from "../forwarder/neighborhood.js";
import type { ContentStore } from "../store/content-store.js";
import type { StoreEntry } from "../store/replacement.js";
import { DataView } from "../wire/data.js";
import { type NameKey, ParsedName } from "../wire/name.js";
import { decodeFloat, encodeBinary, encodeFloat, encodeRecord } from "../wire/records.js";
import { MalformedPacket, TlvReader } from "../wire/tlv.js";

export interface Copy {
  data: DataView;
  /** What is left of its FreshnessPeriod, in ms: moving a copy must not make it fresh again. */
  freshFor: number;
  popularity: number;
}

const T = { FreshFor: 129, Popularity: 131 };
const MAX_FLOAT = 1e15;

/** What a copy's message adds to its packet. */
export const COPY_OVERHEAD = 20;

export function encodeCopy(store: ContentStore, entry: StoreEntry, popularity = 0): Buffer {
  return encodeRecord(
    [T.FreshFor, encodeFloat(Math.min(store.freshFor(entry), MAX_FLOAT))],
    [T.Popularity, encodeFloat(Math.min(popularity, MAX_FLOAT))],
    store.read(entry).wire,
  );
}

/** Throws MalformedPacket. */
export function decodeCopy(payload: Buffer, from: Pick<Neighbor, "delayMs">): Copy {
  const element = new TlvReader(payload, 0, payload.length);
  const next = (type: number): Buffer => {
    if (!element.next() || element.type !== type) throw new MalformedPacket("a copy is cut short");
    return payload.subarray(element.valueStart, element.end);
  };
  const freshFor = decodeFloat(next(T.FreshFor), 0, MAX_FLOAT);
  const popularity = decodeFloat(next(T.Popularity), 0, MAX_FLOAT);
  next(TT.Data);
  const data = DataView.parse(payload, element.start, element.end);
  if (data.scope !== "global") throw new MalformedPacket("a copy's name may not travel");
  while (element.next()) element.skipUnknown();
  return { data, popularity, freshFor: Math.max(0, Math.min(freshFor, data.freshness) - (from.delayMs ?? 0)) };
}

/** A message that is about a copy: its Name. */
export function encodeName(key: NameKey): Buffer {
  return encodeRecord([TT.Name, encodeBinary(key)]);
}

/** Throws MalformedPacket. */
export function decodeName(payload: Buffer): NameKey {
  const element = new TlvReader(payload, 0, payload.length);
  element.next();
  const { key } = new ParsedName(element);
  while (element.next()) element.skipUnknown();
  return key;
}
