import { TT } from "@ndn/packet";

import { ROUTER_ID_SIZE } from "../../wire/fields.js";
import { type NameKey, ParsedName } from "../../wire/name.js";
import { MAX_PREFIX_DEPTH } from "../../wire/prefix.js";
import { decodeFloat } from "../../wire/records.js";
import { MalformedPacket, TlvReader, tlvSize, writeBinary, writeHeader, writeNni } from "../../wire/tlv.js";

export const ROUTING_TOPIC = "routes";
/** The same messages, about the ways to the cores of groups. */
export const GROUPS_TOPIC = "groups";
export const MAX_PREFIX_BYTES = 1024;
export const MAX_PATH_ROUTERS = 128;
export const MAX_COST = 2 ** 53;
/** So that taking in one message is a short step. */
export const MAX_UPDATES = 128;

/** A router's way to a prefix. */
export interface Path {
  cost: number;
  /** RouterIds end to end, from the router that says so to the producer's. */
  routers: string;
}

/** With no path, a withdrawal. */
export type Update = [prefix: NameKey, path: Path | undefined];

export interface Message {
  /** Set if the message is to be acknowledged. */
  serial?: number;
  acknowledges?: number;
  /** Asks for all the receiver's announcements again. */
  refresh?: boolean;
  updates: Update[];
}

// Odd types are critical. A later release adds even ones, which this one passes over.
const T = { Serial: 181, Acknowledges: 183, Refresh: 185, Update: 187, Cost: 189, Routers: 191 };

/** Room for all that a message holds beside its updates. */
export const HEADER_BYTES = 22;

export function lengthOf({ routers }: Path): number {
  return routers.length / ROUTER_ID_SIZE;
}

export function passesThrough({ routers }: Path, id: string): boolean {
  for (let at = 0; at < routers.length; at += ROUTER_ID_SIZE) if (routers.startsWith(id, at)) return true;
  return false;
}

/** The RouterId at its end. */
export function producerOf({ routers }: Path): string {
  return routers.slice(-ROUTER_ID_SIZE);
}

/** A router keeps from its next hop the way that leads through it, unless it means to join it in a group's tree. */
export function isJoining({ routers }: Path, id: string): boolean {
  return routers.startsWith(id, ROUTER_ID_SIZE);
}

function valueSize([prefix, path]: Update): number {
  return tlvSize(TT.Name, prefix.length) + (path ? tlvSize(T.Cost, 8) + tlvSize(T.Routers, path.routers.length) : 0);
}

export function updateSize(update: Update): number {
  return tlvSize(T.Update, valueSize(update));
}

export function encodeMessage({ serial, acknowledges, refresh, updates }: Message): Buffer {
  const bytes = Buffer.allocUnsafe(updates.reduce((size, update) => size + updateSize(update), HEADER_BYTES));
  let at = 0;
  if (serial !== undefined) at = writeNni(bytes, at, T.Serial, serial);
  if (acknowledges !== undefined) at = writeNni(bytes, at, T.Acknowledges, acknowledges);
  if (refresh) at = writeHeader(bytes, at, T.Refresh, 0);
  for (const update of updates) {
    const [prefix, path] = update;
    at = writeHeader(bytes, at, T.Update, valueSize(update));
    at = writeBinary(bytes, writeHeader(bytes, at, TT.Name, prefix.length), prefix);
    if (!path) continue;
    at = bytes.writeDoubleBE(path.cost, writeHeader(bytes, at, T.Cost, 8));
    at = writeBinary(bytes, writeHeader(bytes, at, T.Routers, path.routers.length), path.routers);
  }
  return bytes.subarray(0, at);
}

/** Throws MalformedPacket. */
export function decodeMessage(payload: Buffer): Message {
  const message: Message = { updates: [] };
  for (const element = new TlvReader(payload, 0, payload.length); element.next();) {
    if (element.type === T.Serial) message.serial = Math.min(element.nni(), Number.MAX_SAFE_INTEGER);
    else if (element.type === T.Acknowledges) message.acknowledges = element.nni();
    else if (element.type === T.Refresh) message.refresh = true;
    else if (element.type === T.Update) message.updates.push(decodeUpdate(element.children()));
    else element.skipUnknown();
  }
  if (message.updates.length > MAX_UPDATES) throw new MalformedPacket("a routing message has too many updates");
  return message;
}

function decodeUpdate(field: TlvReader): Update {
  field.next();
  const { key, depth } = new ParsedName(field);
  if (depth > MAX_PREFIX_DEPTH || key.length > MAX_PREFIX_BYTES) throw new MalformedPacket("a prefix is too long");
  let cost: number | undefined;
  let routers = "";
  while (field.next()) {
    if (field.type === T.Cost) cost = decodeFloat(field.bytes.subarray(field.valueStart, field.end), 0, MAX_COST);
    else if (field.type === T.Routers) routers = field.binary();
    else field.skipUnknown();
  }
  if (cost === undefined && routers === "") return [key, undefined];
  const length = routers.length / ROUTER_ID_SIZE;
  if (cost === undefined || !Number.isInteger(length) || length < 1 || length > MAX_PATH_ROUTERS) {
    throw new MalformedPacket("an announcement lacks a cost or a path");
  }
  return [key, { cost, routers }];
}
