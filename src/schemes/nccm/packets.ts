// The Interests with which a router asks a neighbour for coded packets, and the Data that answers them.
import { createHash } from "node:crypto";

import { Data, TT } from "@ndn/packet";

import type { DataPacketView } from "../../wire/data.js";
import { DIGEST_SIZE, keyOf, type NameKey, nameOf } from "../../wire/name.js";
import { encodeBinary } from "../../wire/records.js";
import { contentOf, signData } from "../../wire/signing.js";
import { asBuffer, MalformedPacket, MAX_PACKET_SIZE, TlvReader, tlvSize, writeHeader } from "../../wire/tlv.js";
import { numbered } from "../kit/segment-names.js";

export const CODED_PREFIX = keyOf("/localhop/cairn/nccm");
const DRAW = CODED_PREFIX + keyOf("/draw");
const ROW = CODED_PREFIX + keyOf("/row");

const Type = { Digest: 129, Coefficients: 131, Payload: 133 } as const;
/** The most that coding adds to a packet, link headers included, beside the content's name. */
const OVERHEAD = 280;

export function isCodable(content: NameKey, packetSize: number): boolean {
  return packetSize + content.length + OVERHEAD <= MAX_PACKET_SIZE;
}

interface Asked {
  content: NameKey;
  generation: number;
  /** Random, so that the PIT joins no two. Draws with the same one go to the same pool, and may share packets. */
  session: number;
}

/** For a cache that is filling: the combination with numbered coefficients, from the encoding router. */
export interface RowRequest extends Asked {
  row: number;
}

/** For a download: one of the packets that the plan has on this link for a requester. */
export interface DrawRequest extends Asked {
  /** Its `tagOf`. */
  requester: number;
  /** 0, or how often the requester has come back for more. */
  round: number;
  index: number;
}

/** Stands for a router's name, whose length would count against the size of a packet. */
export function tagOf(router: string): number {
  return createHash("sha256").update(router).digest().readUInt32BE();
}

/** A TLV element. NDNts's encoder is too slow for every coded packet. */
export function element(type: number, ...parts: Uint8Array[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const bytes = Buffer.allocUnsafe(tlvSize(type, length));
  let at = writeHeader(bytes, 0, type, length);
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** A name component that holds `bytes`, or text as UTF-8. */
export function wrapped(bytes: Uint8Array | string): NameKey {
  return element(TT.GenericNameComponent, Buffer.from(bytes)).toString("latin1");
}

/** What follows `head` in `key`: one `wrapped` component, and `count` numbered ones. */
export function fieldsOf(key: NameKey, head: NameKey, count: number): [Buffer, ...number[]] {
  const component = new TlvReader(encodeBinary(key), head.length, key.length);
  component.next();
  const fields: [Buffer, ...number[]] = [component.bytes.subarray(component.valueStart, component.end)];
  while (component.next()) fields.push(component.nni());
  if (fields.length !== 1 + count) throw new MalformedPacket("a name has the wrong number of components");
  return fields;
}

export function requestKey(request: RowRequest | DrawRequest): NameKey {
  const [verb, ...own] =
    "row" in request ? [ROW, request.row] : [DRAW, request.requester, request.round, request.index];
  const numbers = [request.generation, request.session, ...own].map((value) => numbered(value));
  return verb + wrapped(encodeBinary(request.content)) + numbers.join("");
}

export function parseRequest(key: NameKey): RowRequest | DrawRequest {
  const verb = [DRAW, ROW].find((prefix) => key.startsWith(prefix));
  if (!verb) throw new MalformedPacket("not a request for a coded packet");
  const [name, generation, session, which, round, index] = fieldsOf(key, verb, verb === DRAW ? 5 : 3);
  const asked = { content: name.toString("latin1"), generation, session };
  return verb === ROW ? { ...asked, row: which } : { ...asked, requester: which, round, index };
}

export interface CodedPacket {
  /** From the encoding router: `digestOf` the generation's source packets. */
  digest: Buffer;
  coefficients: Uint8Array;
  /** Left out to say: use the packet with these coefficients, which you already have. */
  payload?: Uint8Array;
}

export function digestOf(packets: readonly DataPacketView[]): Buffer {
  return packets.reduce((hash, { wire }) => hash.update(wire), createHash("sha256")).digest();
}

export function encodeCoded({ digest, coefficients, payload }: CodedPacket): Buffer {
  const head = [element(Type.Digest, digest), element(Type.Coefficients, coefficients)];
  return Buffer.concat(payload ? [...head, element(Type.Payload, payload)] : head);
}

/** `size` is that of the generation asked for. */
export function decodeCoded(data: DataPacketView, size: number): CodedPacket {
  // A copy, as it may be kept long, and the packet may lie in a socket's much larger buffer.
  const bytes = asBuffer(new Uint8Array(contentOf(data)));
  const packet: Partial<CodedPacket> = {};
  for (const field = new TlvReader(bytes, 0, bytes.length); field.next();) {
    const value = bytes.subarray(field.valueStart, field.end);
    if (field.type === Type.Digest) packet.digest = value;
    else if (field.type === Type.Coefficients) packet.coefficients = value;
    else if (field.type === Type.Payload) packet.payload = value;
    else field.skipUnknown();
  }
  if (packet.digest?.length !== DIGEST_SIZE || packet.coefficients?.length !== size || packet.payload?.length === 0) {
    throw new MalformedPacket("a coded packet has the wrong shape");
  }
  return packet as CodedPacket;
}

export function signedData(key: NameKey, content: Uint8Array, secret: string): DataPacketView {
  return signData(new Data(nameOf(key), content), secret);
}
