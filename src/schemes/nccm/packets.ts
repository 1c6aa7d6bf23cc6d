// The Interests with which a router asks a neighbour for coded packets, and the Data that answers them.
import { createHash } from "node:crypto";

import { Component, Data, TT } from "@ndn/packet";
import { EvDecoder } from "@ndn/tlv";

import type { DataView } from "../../wire/data.js";
import { keyOf, type NameKey, nameOf } from "../../wire/name.js";
import { decodeRecord, encodeBinary, encodeRecord } from "../../wire/records.js";
import { contentOf, signData } from "../../wire/signing.js";
import { asBuffer, isNniLength, MalformedPacket, MAX_PACKET_SIZE, readUnsigned } from "../../wire/tlv.js";
import { numbered } from "./segments.js";

export const CODED_PREFIX = keyOf("/localhop/cairn/nccm");
const DRAW = CODED_PREFIX + keyOf("/draw");
const ROW = CODED_PREFIX + keyOf("/row");

const Type = { Digest: 129, Coefficients: 131, Payload: 133 } as const;
const DIGEST_SIZE = 32;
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

/** A name component that holds `bytes`, or text as UTF-8. */
export function wrapped(bytes: Uint8Array | string): NameKey {
  return asBuffer(new Component(TT.GenericNameComponent, bytes).tlv).toString("latin1");
}

export function numberIn({ value }: Component): number {
  if (!isNniLength(value.length)) throw new MalformedPacket("a name component is not a number");
  return readUnsigned(asBuffer(value), 0, value.length);
}

export function requestKey(request: RowRequest | DrawRequest): NameKey {
  const [verb, ...own] =
    "row" in request ? [ROW, request.row] : [DRAW, request.requester, request.round, request.index];
  const numbers = [request.generation, request.session, ...own].map((value) => numbered(value));
  return verb + wrapped(encodeBinary(request.content)) + numbers.join("");
}

export function parseRequest(key: NameKey): RowRequest | DrawRequest {
  const verb = [DRAW, ROW].find((prefix) => key.startsWith(prefix));
  const [name, ...rest] = nameOf(key.slice(verb?.length)).comps;
  if (!verb || rest.length !== (verb === DRAW ? 5 : 3)) throw new MalformedPacket("not a request for a coded packet");
  const [generation, session, which, round, index] = rest.map(numberIn);
  const asked = { content: asBuffer(name.value).toString("latin1"), generation, session };
  return verb === ROW ? { ...asked, row: which } : { ...asked, requester: which, round, index };
}

export interface CodedPacket {
  /** From the encoding router: `digestOf` the generation's source packets. */
  digest: Buffer;
  coefficients: Uint8Array;
  /** Left out to say: use the packet with these coefficients, which you already have. */
  payload?: Uint8Array;
}

export function digestOf(packets: readonly DataView[]): Buffer {
  return packets.reduce((hash, { wire }) => hash.update(wire), createHash("sha256")).digest();
}

export function encodeCoded({ digest, coefficients, payload }: CodedPacket): Buffer {
  return encodeRecord([Type.Digest, digest], [Type.Coefficients, coefficients], payload && [Type.Payload, payload]);
}

const RULES = new EvDecoder<Partial<CodedPacket>>("coded packet")
  .add(Type.Digest, (packet, { value }) => (packet.digest = asBuffer(value)), { required: true })
  .add(Type.Coefficients, (packet, { value }) => (packet.coefficients = value), { required: true })
  .add(Type.Payload, (packet, { value }) => (packet.payload = value));

/** `size` is that of the generation asked for. */
export function decodeCoded(data: DataView, size: number): CodedPacket {
  // A copy, as it may be kept long, and the packet may lie in a socket's much larger buffer.
  const packet = decodeRecord(RULES, {}, new Uint8Array(contentOf(data))) as CodedPacket;
  if (packet.digest.length !== DIGEST_SIZE || packet.coefficients.length !== size || packet.payload?.length === 0) {
    throw new MalformedPacket("a coded packet has the wrong shape");
  }
  return packet;
}

export function signedData(key: NameKey, content: Uint8Array, secret: string): DataView {
  return signData(new Data(nameOf(key), content), secret);
}
