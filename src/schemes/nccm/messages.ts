// What routers and the controller tell each other: JSON, deflated, in pieces that fit a packet. Readers pass over keys
// that they do not know. docs/nccm.md gives the names.
import { type KeyObject, sign, verify } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";

import { z } from "zod";

import { messageOf } from "../../base/errors.js";
import { MAX_NAME_LENGTH, MAX_NEIGHBORS } from "../../neighbors/hello.js";
import { keyOf, type NameKey, nameOf } from "../../wire/name.js";
import { MalformedPacket } from "../../wire/tlv.js";
import { MAX_CONTENT_NAME, MAX_SEGMENTS } from "../kit/segment-names.js";
import { MAX_GENERATION_SIZE } from "./segments.js";

export const REPORT = keyOf("/report");
export const PLAN = keyOf("/plan");

const PIECE_SIZE = 6000;
export const MAX_REPORT_PIECES = 64;
export const MAX_PLAN_PIECES = 512;
/** Once inflated. */
const MAX_MESSAGE_BYTES = 16 * 2 ** 20;
/** In each list of a report. */
export const MAX_REPORTED = 2048;
export const MAX_PLANNED = 4096;
const SIGNATURE_SIZE = 64;

const router = z.string().min(1).max(MAX_NAME_LENGTH);
/** In NDN's canonical URI form, which loses nothing. */
const content = z.string().refine((uri) => {
  try {
    return keyOf(uri).length <= MAX_CONTENT_NAME && uri !== "/" && contentUri(keyOf(uri)) === uri;
  } catch {
    return false;
  }
});
const amount = z.number().min(0).max(1e30);
const whole = z.int().min(0);
const segments = z.int().min(1).max(MAX_SEGMENTS);
const chunks = whole.max(MAX_GENERATION_SIZE);

export function contentUri(key: NameKey): string {
  return nameOf(key).toString();
}

export const reportSchema = z.object({
  reportMs: amount.max(3_600_000),
  /** Of the plan in force; 0 for none. */
  version: whole.max(2 ** 52),
  /** In packets. */
  capacity: whole,
  held: whole,
  cacheCost: amount,
  links: z.array(z.object({ neighbor: router, cost: amount })).max(MAX_NEIGHBORS),
  /** Interests from local users, fading with age. */
  requests: z.array(z.object({ content, count: amount })).max(MAX_REPORTED),
  /** What comes from a producer beside this router. */
  serves: z.array(z.object({ content, segments, codable: z.boolean() })).max(MAX_REPORTED),
  /** Contents whose packets did not match their digests. */
  spoilt: z.array(z.object({ content, edition: whole })).max(MAX_REPORTED),
  /** Totals since the router started. */
  linkCost: z.object({ planned: amount, coded: amount, fill: amount, uncoded: amount }),
});
export type Report = z.output<typeof reportSchema>;

/** The answer to a report: which plan the router should have. */
export const receiptSchema = z.object({ version: whole, pieces: whole.max(MAX_PLAN_PIECES) });

/** A router's part in one requester's download. */
const flowSchema = z.object({
  requester: router,
  /** Chunks from its own holdings. */
  take: chunks,
  draw: z.array(z.object({ neighbor: router, chunks })).max(MAX_NEIGHBORS),
});
export type Flow = z.output<typeof flowSchema>;

/** A router's part in one content. */
const taskSchema = z
  .object({
    content,
    segments,
    chunks: chunks.min(1),
    /** When it rises, what is held must be fetched again. */
    edition: whole,
    /** Whether this router encodes. */
    server: z.boolean(),
    /** The neighbour towards the server. */
    upstream: router.optional(),
    /** The numbers of the coefficient vectors to hold, one for each chunk. */
    rows: z.array(whole.max(2 ** 32 - 1)).max(MAX_GENERATION_SIZE),
    flows: z.array(flowSchema),
    /** On a requester, for each segment: its share of the plan's link cost, links crossed, and the part from caches. */
    expected: z.object({ cost: amount, hops: amount, cached: amount.max(1) }).optional(),
  })
  .refine(({ rows, chunks }) => rows.length <= chunks && new Set(rows).size === rows.length);
export type Task = z.output<typeof taskSchema>;

const planSchema = z.object({ router, version: whole.max(2 ** 52), tasks: z.array(taskSchema).max(MAX_PLANNED) });
export type Plan = z.output<typeof planSchema>;

export function pack(message: object): Buffer {
  return deflateRawSync(JSON.stringify(message));
}

/** Whatever is wrong, throws MalformedPacket. */
export function unpack<Schema extends z.ZodType>(schema: Schema, bytes: Uint8Array): z.output<Schema> {
  try {
    return schema.parse(JSON.parse(inflateRawSync(bytes, { maxOutputLength: MAX_MESSAGE_BYTES }).toString()));
  } catch (error) {
    throw new MalformedPacket(messageOf(error));
  }
}

export function piecesOf(bytes: Buffer): Buffer[] {
  const length = Math.ceil(bytes.length / PIECE_SIZE);
  return Array.from({ length }, (_, index) => bytes.subarray(index * PIECE_SIZE, (index + 1) * PIECE_SIZE));
}

export function sealPlan(plan: Plan, privateKey: KeyObject): Buffer {
  const body = pack(plan);
  return Buffer.concat([sign(null, body, privateKey), body]);
}

/** Undefined if the signature is wrong. */
export function openPlan(bytes: Buffer, publicKey: KeyObject): Plan | undefined {
  const body = bytes.subarray(SIGNATURE_SIZE);
  return verify(null, body, publicKey, bytes.subarray(0, SIGNATURE_SIZE)) ? unpack(planSchema, body) : undefined;
}
