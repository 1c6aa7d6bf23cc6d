import { createHash, createHmac, timingSafeEqual } from "node:crypto";

import { type Data, SigInfo, SigType, TT } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";

import { DataPacketView } from "./data.js";
import { asBuffer, TlvReader } from "./tlv.js";

// NDNts signs through promises, which neither the packet path nor virtual time can wait for.

const SIGNATURE_SIZE = 32;
const KEY_NAME = "/cairn/KEY/shared";

function signatureOf(bytes: Uint8Array, key: string | undefined): Buffer {
  return (key === undefined ? createHash("sha256") : createHmac("sha256", key)).update(bytes).digest();
}

/** Encodes `data`, signed with HMAC-SHA256 under `key` or, with no key, with DigestSha256. */
export function signData(data: Data, key?: string): DataPacketView {
  data.sigInfo = key === undefined ? new SigInfo(SigType.Sha256) : new SigInfo(SigType.HmacWithSha256, KEY_NAME);
  data.sigValue = new Uint8Array(SIGNATURE_SIZE);
  const view = DataPacketView.parse(asBuffer(Encoder.encode(data, data.content.length + 256)));
  const { signed, signature } = split(view);
  signatureOf(signed, key).copy(signature);
  return view;
}

/** Whether `signData` with this key could have made `data`. */
export function verifyData(data: DataPacketView, key?: string): boolean {
  const { signed, signature } = split(data);
  return signature.length === SIGNATURE_SIZE && timingSafeEqual(signature, signatureOf(signed, key));
}

/** The value of the Content element, in place. */
export function contentOf(data: DataPacketView): Buffer {
  const element = find(data, TT.Content).element;
  return data.bytes.subarray(element.type === TT.Content ? element.valueStart : element.end, element.end);
}

function split(data: DataPacketView): { signed: Buffer; signature: Buffer } {
  const { first, element } = find(data, TT.DSigValue);
  return {
    signed: data.bytes.subarray(first, element.start),
    signature: data.bytes.subarray(element.valueStart, element.end),
  };
}

function find(data: DataPacketView, type: number): { first: number; element: TlvReader } {
  const packet = new TlvReader(data.bytes, data.start, data.end);
  packet.next();
  const element = packet.children();
  while (element.next() && element.type !== type);
  return { first: packet.valueStart, element };
}
