import { Component, Data, TT } from "@ndn/packet";
import { EvDecoder, NNI } from "@ndn/tlv";

import { CONTROL_PREFIX } from "../forwarder/pipelines.js";
import type { DataPacketView } from "../wire/data.js";
import { ROUTER_ID_SIZE } from "../wire/fields.js";
import { nameOf } from "../wire/name.js";
import { decodeBinary, decodeRecord, encodeBinary, encodeRecord } from "../wire/records.js";
import { contentOf, signData } from "../wire/signing.js";
import { MalformedPacket } from "../wire/tlv.js";

export const CHALLENGE_SIZE = 8;
export const MAX_TOPIC_SIZE = 32;

/** What every neighbour message carries. It travels as a signed Data packet that nobody asked for. */
export interface Envelope {
  topic: string;
  sender: string;
  /** Rises with each message, across restarts too: it is the sender's wall clock in microseconds, or more. */
  serial: number;
  /** Drawn by the sender for this link. */
  challenge: string;
  /** The receiver's challenge, as the sender last heard it, or "". It shows that the message is not from an earlier life. */
  response: string;
  payload: Uint8Array;
}

const T = { Sender: 129, Serial: 131, Challenge: 133, Response: 135, Payload: 137 };
const PREFIX = nameOf(CONTROL_PREFIX);

export function seal(
  { topic, sender, serial, challenge, response, payload }: Envelope,
  key: string | undefined,
): DataPacketView {
  const content = encodeRecord(
    [T.Sender, encodeBinary(sender)],
    [T.Serial, NNI(serial)],
    [T.Challenge, encodeBinary(challenge)],
    response !== "" && [T.Response, encodeBinary(response)],
    [T.Payload, payload],
  );
  return signData(new Data(PREFIX.append(new Component(TT.GenericNameComponent, topic)), content), key);
}

const RULES = new EvDecoder<Envelope>("Envelope")
  .add(T.Sender, (envelope, { value }) => (envelope.sender = decodeBinary(value, ROUTER_ID_SIZE)), { required: true })
  .add(T.Serial, (envelope, { nni }) => (envelope.serial = nni), { required: true })
  .add(T.Challenge, (envelope, { value }) => (envelope.challenge = decodeBinary(value, CHALLENGE_SIZE)), {
    required: true,
  })
  .add(T.Response, (envelope, { value }) => (envelope.response = decodeBinary(value, CHALLENGE_SIZE)))
  .add(T.Payload, (envelope, { value }) => (envelope.payload = value), { required: true });

/** Does not check the signature. */
export function unseal(message: DataPacketView): Envelope {
  const last = message.key.slice(CONTROL_PREFIX.length);
  if (last.charCodeAt(1) !== last.length - 2) throw new MalformedPacket("a neighbour message has no topic");
  const topic = Buffer.from(last.slice(2), "latin1").toString();
  const empty = { topic, sender: "", serial: 0, challenge: "", response: "", payload: new Uint8Array() };
  return decodeRecord(RULES, empty, contentOf(message));
}
