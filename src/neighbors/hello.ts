import { type Encodable, EvDecoder, NNI } from "@ndn/tlv";

import { ROUTER_ID_SIZE } from "../wire/fields.js";
import { decodeBinary, decodeFloat, decodeRecord, encodeBinary, encodeFloat, encodeRecord } from "../wire/records.js";
import { EDP_RULES, type EdpFrame, encodeEdp } from "./edp.js";

export const HELLO_TOPIC = "hello";
/** So that the list of them fits in a hello. */
export const MAX_NEIGHBORS = 768;
export const MAX_NAME_LENGTH = 255;

export interface Hello {
  name: string;
  /** How long the sender may be silent before it is taken for lost. */
  holdMs: number;
  capacity: number;
  /** On the sender's clock. */
  sentAt: number;
  /** The `sentAt` of the last hello that the sender got, plus the time since: the rest of the wait is the round trip. */
  echo?: number;
  /** Over TCP, where the sender listens, which its connection's own port does not show. */
  listenPort?: number;
  /** Whether the sender reads and writes several frames to a datagram. */
  batches: boolean;
  /** Whether it routes groups, which the first release does not. */
  groups?: boolean;
  /** The RouterIds of its live neighbours. */
  neighbors: string[];
  edp: EdpFrame;
}

// Odd types are critical. A later release adds even ones, which this one passes over.
const T = {
  Name: 141,
  Hold: 143,
  Capacity: 145,
  SentAt: 147,
  Echo: 148,
  ListenPort: 150,
  Batches: 152,
  Neighbor: 153,
  Edp: 155,
  Groups: 156,
};

export function encodeHello(hello: Hello): Buffer {
  return encodeRecord(
    [T.Name, Buffer.from(hello.name)],
    [T.Hold, NNI(Math.ceil(hello.holdMs))],
    [T.Capacity, NNI(hello.capacity)],
    [T.SentAt, encodeFloat(hello.sentAt)],
    hello.echo !== undefined && [T.Echo, encodeFloat(hello.echo)],
    hello.listenPort !== undefined && [T.ListenPort, NNI(hello.listenPort)],
    hello.batches && [T.Batches],
    ...hello.neighbors.map((id): Encodable => [T.Neighbor, encodeBinary(id)]),
    [T.Edp, ...encodeEdp(hello.edp)],
    hello.groups && [T.Groups],
  );
}

const required = { required: true };

const RULES = new EvDecoder<Hello>("Hello")
  .add(T.Name, (hello, { text }) => (hello.name = text.slice(0, MAX_NAME_LENGTH)), required)
  .add(T.Hold, (hello, { nni }) => (hello.holdMs = nni), required)
  .add(T.Capacity, (hello, { nni }) => (hello.capacity = Math.min(nni, 2 ** 32)), required)
  .add(T.SentAt, (hello, { value }) => (hello.sentAt = decodeFloat(value)), required)
  .add(T.Echo, (hello, { value }) => (hello.echo = decodeFloat(value)))
  .add(T.ListenPort, (hello, { nni }) => (hello.listenPort = nni))
  .add(T.Batches, (hello) => (hello.batches = true))
  .add(T.Neighbor, (hello, { value }) => hello.neighbors.push(decodeBinary(value, ROUTER_ID_SIZE)), { repeat: true })
  .add(T.Edp, (hello, { vd }) => (hello.edp = EDP_RULES.decodeValue({} as EdpFrame, vd)), required)
  .add(T.Groups, (hello) => (hello.groups = true));

export function decodeHello(payload: Uint8Array): Hello {
  return decodeRecord(RULES, { batches: false, neighbors: [] as string[] } as Hello, payload);
}
