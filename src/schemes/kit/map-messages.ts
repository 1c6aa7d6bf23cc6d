// What routers send each other to keep a NetworkMap.
import { type Encodable, EvDecoder, NNI } from "@ndn/tlv";

import type { Clock } from "../../base/clock.js";
import { MAX_MESSAGE_PAYLOAD } from "../../forwarder/neighborhood.js";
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

/** On a map, and in a card's links: so many fit in one message. */
export const MAX_ROUTERS = 512;

/** What a router says of itself. */
export interface Card {
  id: string;
  /** A later card has a higher one. */
  serial: number;
  /** A hash of its name, which unlike its RouterId outlasts a restart. */
  nameHash: number;
  capacity: number;
  /** The delay in ms to each neighbour that takes part, by RouterId. */
  links: Map<string, number>;
}

/** What a router says of the cards that it has. */
export interface Inventory {
  /** Rises whenever they change. */
  version: number;
  /** The receiver's version, as the sender last heard it. */
  seen: number;
  wantsReply: boolean;
  /** Of each card, by RouterId. Left out if the receiver has seen this version. */
  serials?: Map<string, number>;
}

/** From the wall clock, so that a scheme that is started again goes on above its earlier self. */
export function nextSerial(clock: Clock, last: number): number {
  return Math.max(last + 1, Math.floor(clock.wallTime() * 1000));
}

export const MAX_SERIAL = Number.MAX_SAFE_INTEGER;
const T = {
  Card: 129,
  Id: 131,
  Serial: 133,
  NameHash: 135,
  Capacity: 137,
  Links: 139,
  Seen: 141,
  WantsReply: 143,
  Serials: 145,
};

const PAIR_SIZE = ROUTER_ID_SIZE + 8;
const required = { required: true };

function encodePairs(pairs: Map<string, number>): Buffer {
  const bytes = Buffer.allocUnsafe(pairs.size * PAIR_SIZE);
  let at = 0;
  for (const [id, value] of pairs) at = bytes.writeDoubleBE(value, at + bytes.write(id, at, "latin1"));
  return bytes;
}

function decodePairs(value: Uint8Array, max: number): Map<string, number> {
  if (value.length > MAX_ROUTERS * PAIR_SIZE) throw new MalformedPacket("a list of routers is too long");
  const bytes = asBuffer(value);
  const pairs = new Map<string, number>();
  for (let at = 0; at < bytes.length; at += PAIR_SIZE) {
    const number = decodeFloat(bytes.subarray(at + ROUTER_ID_SIZE, at + PAIR_SIZE), 0, max);
    pairs.set(bytes.toString("latin1", at, at + ROUTER_ID_SIZE), number);
  }
  return pairs;
}

export function encodeCard({ id, serial, nameHash, capacity, links }: Card): Buffer {
  return encodeRecord([
    T.Card,
    [T.Id, encodeBinary(id)],
    [T.Serial, encodeFloat(serial)],
    [T.NameHash, NNI(nameHash)],
    [T.Capacity, NNI(capacity)],
    [T.Links, encodePairs(links)],
  ]);
}

const CARD_RULES = new EvDecoder<Card>("Card")
  .add(T.Id, (card, { value }) => (card.id = decodeBinary(value, ROUTER_ID_SIZE)), required)
  .add(T.Serial, (card, { value }) => (card.serial = decodeFloat(value, 0, MAX_SERIAL)), required)
  .add(T.NameHash, (card, { nni }) => (card.nameHash = nni >>> 0), required)
  .add(T.Capacity, (card, { nni }) => (card.capacity = Math.min(nni, 2 ** 32)), required)
  .add(T.Links, (card, { value }) => (card.links = decodePairs(value, 1e9)), required);

const CARDS_RULES = new EvDecoder<Card[]>("Cards").add(
  T.Card,
  (cards, { vd }) => cards.push(CARD_RULES.decodeValue({} as Card, vd)),
  { repeat: true },
);

export function decodeCards(payload: Buffer): Card[] {
  return decodeRecord(CARDS_RULES, [], payload);
}

export function encodeInventory({ version, seen, wantsReply, serials }: Inventory): Buffer {
  const elements: Encodable[] = [
    [T.Serial, encodeFloat(version)],
    [T.Seen, encodeFloat(seen)],
    wantsReply && [T.WantsReply],
    serials && [T.Serials, encodePairs(serials)],
  ];
  return encodeRecord(...elements);
}

const INVENTORY_RULES = new EvDecoder<Inventory>("Inventory")
  .add(T.Serial, (inventory, { value }) => (inventory.version = decodeFloat(value, 0, MAX_SERIAL)), required)
  .add(T.Seen, (inventory, { value }) => (inventory.seen = decodeFloat(value, 0, MAX_SERIAL)), required)
  .add(T.WantsReply, (inventory) => (inventory.wantsReply = true))
  .add(T.Serials, (inventory, { value }) => (inventory.serials = decodePairs(value, MAX_SERIAL)));

export function decodeInventory(payload: Buffer): Inventory {
  return decodeRecord(INVENTORY_RULES, { version: 0, seen: 0, wantsReply: false }, payload);
}

/** Joins elements, in their order, into as few messages as will hold them. */
export function intoMessages(elements: readonly Buffer[]): Buffer[] {
  const messages: Buffer[][] = [];
  let room = 0;
  for (const element of elements) {
    if (element.length > room) {
      messages.push([]);
      room = MAX_MESSAGE_PAYLOAD;
    }
    messages.at(-1)!.push(element);
    room -= element.length;
  }
  return messages.map((parts) => Buffer.concat(parts));
}
