// The router where a trace starts asks each router on the way in turn. A message carries its own path, so those
// between keep no state: `ahead` has the face by which each is to pass it on, and `behind` gathers the way back.
import { z } from "zod";

import { messageOf } from "../base/errors.js";
import { MalformedPacket } from "../wire/tlv.js";
import { findingSchema } from "./probe.js";

export const TRACE_TOPIC = "trace";
export const MAX_TRACE_HOPS = 64;

const path = z.array(z.int()).max(MAX_TRACE_HOPS);
const questionSchema = z.object({ interest: z.base64(), fields: z.base64() });
const answerSchema = z.object({ id: z.string(), router: z.string(), finding: findingSchema });
const messageSchema = z.object({
  serial: z.int(),
  ahead: path,
  behind: path,
  question: questionSchema.optional(),
  answer: answerSchema.optional(),
});

export type Question = z.output<typeof questionSchema>;
export type Answer = z.output<typeof answerSchema>;
export type TraceMessage = z.output<typeof messageSchema>;

export function encodeMessage(message: TraceMessage): Buffer {
  return Buffer.from(JSON.stringify(message));
}

export function decodeMessage(payload: Buffer): TraceMessage {
  try {
    return messageSchema.parse(JSON.parse(payload.toString()));
  } catch (error) {
    throw new MalformedPacket(messageOf(error));
  }
}
