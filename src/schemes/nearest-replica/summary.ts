// What a router says of its store: five bytes for a name, four of its hash and one of its freshness.
import { EvDecoder } from "@ndn/tlv";

import { ROUTER_ID_SIZE } from "../../wire/fields.js";
import {
  decodeBinary,
  decodeFloat,
  decodeRecord,
  encodeBinary,
  encodeFloat,
  encodeRecord,
} from "../../wire/records.js";
import { asBuffer, MalformedPacket } from "../../wire/tlv.js";
import { MAX_SERIAL } from "../kit/map-messages.js";

export interface Summary {
  /** The RouterId of the store. */
  origin: string;
  /** Rises with each summary. */
  serial: number;
  /** Rises when the origin begins to list its whole store again. */
  round: number;
  items: Buffer;
}

export const ITEM_SIZE = 5;
/** So that a summary fits in a message. */
export const MAX_ITEMS = 1600;
/** In place of a freshness: the name has left the store. */
export const GONE = -1;

const GONE_CODE = 255;
/** The other codes are a logarithm of the ms left, with this many steps to a doubling. */
const STEPS = 8;

export function writeItem(items: Buffer, at: number, hash: number, freshFor: number): number {
  const code = freshFor === GONE ? GONE_CODE : Math.min(GONE_CODE - 1, Math.floor(STEPS * Math.log2(1 + freshFor)));
  return items.writeUInt8(code, items.writeInt32BE(hash, at));
}

export function readItems(items: Buffer, onItem: (hash: number, freshFor: number) => void): void {
  for (let at = 0; at < items.length; at += ITEM_SIZE) {
    const code = items[at + 4];
    onItem(items.readInt32BE(at), code === GONE_CODE ? GONE : 2 ** (code / STEPS) - 1);
  }
}

const T = { Summary: 129, Origin: 131, Serial: 133, Round: 135, Items: 137 };

export function encodeSummary({ origin, serial, round, items }: Summary): Buffer {
  return encodeRecord([
    T.Summary,
    [T.Origin, encodeBinary(origin)],
    [T.Serial, encodeFloat(serial)],
    [T.Round, encodeFloat(round)],
    [T.Items, items],
  ]);
}

function decodeItems(value: Uint8Array): Buffer {
  if (value.length % ITEM_SIZE !== 0) throw new MalformedPacket("a summary is cut short");
  return asBuffer(value);
}

const required = { required: true };
const SUMMARY_RULES = new EvDecoder<Summary>("Summary")
  .add(T.Origin, (summary, { value }) => (summary.origin = decodeBinary(value, ROUTER_ID_SIZE)), required)
  .add(T.Serial, (summary, { value }) => (summary.serial = decodeFloat(value, 0, MAX_SERIAL)), required)
  .add(T.Round, (summary, { value }) => (summary.round = decodeFloat(value, 0, MAX_SERIAL)), required)
  .add(T.Items, (summary, { value }) => (summary.items = decodeItems(value)), required);

const RULES = new EvDecoder<Array<[Summary, Buffer]>>("Summaries").add(
  T.Summary,
  (list, { vd, tlv }) => list.push([SUMMARY_RULES.decodeValue({} as Summary, vd), asBuffer(tlv)]),
  { repeat: true },
);

/** Each summary of a message, with its bytes for passing on. */
export function decodeSummaries(payload: Buffer): Array<[Summary, Buffer]> {
  return decodeRecord(RULES, [], payload);
}
