import { Decoder, type Encodable, Encoder, type EvDecoder } from "@ndn/tlv";

import { messageOf } from "../base/errors.js";
import { asBuffer, MalformedPacket } from "./tlv.js";

// For messages off the packet path, which NDNts's encoder and declarative decoders serve well.

export function encodeRecord(...elements: Encodable[]): Buffer {
  return asBuffer(Encoder.encode(elements, 256));
}

/** Reads a run of elements into `target`. Whatever is wrong with them, throws MalformedPacket. */
export function decodeRecord<T>(rules: EvDecoder<T>, target: T, bytes: Uint8Array): T {
  try {
    return rules.decodeValue(target, new Decoder(bytes));
  } catch (error) {
    throw new MalformedPacket(messageOf(error));
  }
}

export function encodeFloat(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeDoubleBE(value);
  return bytes;
}

/** Refuses NaN, and anything outside the range. */
export function decodeFloat(bytes: Uint8Array, min = 0, max = 1e15): number {
  const value = bytes.length === 8 ? asBuffer(bytes).readDoubleBE() : NaN;
  if (!(value >= min && value <= max)) throw new MalformedPacket("a number is out of range");
  return value;
}

/** Bytes of a known length, as a string of one character to a byte. */
export function decodeBinary(bytes: Uint8Array, length: number): string {
  if (bytes.length !== length) throw new MalformedPacket(`a value is not ${length} bytes long`);
  return asBuffer(bytes).toString("latin1");
}

export function encodeBinary(text: string): Buffer {
  return Buffer.from(text, "latin1");
}
