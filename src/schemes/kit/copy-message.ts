// A cached packet on its way to a neighbour's store, for the schemes that move or push copies.
import { TT } from "@ndn/packet";

import type { Neighbor } from "../../forwarder/neighborhood.js";
import type { ContentStore } from "../../store/content-store.js";
import type { StoreEntry } from "../../store/replacement.js";
import { DataPacketView } from "../../wire/data.js";
import { type NameKey, ParsedName } from "../../wire/name.js";
import { decodeFloat, encodeBinary, encodeFloat, encodeRecord } from "../../wire/records.js";
import { MalformedPacket, TlvReader } from "../../wire/tlv.js";

export interface Copy {
  data: DataPacketView;
  /** What is left of its FreshnessPeriod, in ms: moving a copy must not make it fresh again. */
  freshFor: number;
  /** In the scheme's own measure. */
  popularity: number;
  /** The delay that a hit on it saves. */
  savingMs: number;
}

const T = { FreshFor: 129, Popularity: 131, Saving: 133 };
const MAX_FLOAT = 1e15;

/** What a copy's message adds to its packet. */
export const COPY_OVERHEAD = 30;

export function copyOf(store: ContentStore, entry: StoreEntry): Copy {
  return { data: store.read(entry), freshFor: store.freshFor(entry), popularity: 0, savingMs: 0 };
}

export function encodeCopy({ data, freshFor, popularity, savingMs }: Copy): Buffer {
  return encodeRecord(
    [T.FreshFor, encodeFloat(Math.min(freshFor, MAX_FLOAT))],
    [T.Popularity, encodeFloat(Math.min(popularity, MAX_FLOAT))],
    [T.Saving, encodeFloat(Math.min(savingMs, MAX_FLOAT))],
    data.wire,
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
  const savingMs = decodeFloat(next(T.Saving), 0, MAX_FLOAT);
  next(TT.Data);
  const data = DataPacketView.parse(payload, element.start, element.end);
  if (data.scope !== "global") throw new MalformedPacket("a copy's name may not travel");
  while (element.next()) element.skipUnknown();
  return {
    data,
    popularity,
    savingMs,
    freshFor: Math.max(0, Math.min(freshFor, data.freshness) - (from.delayMs ?? 0)),
  };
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
