// Routers and the controller share a secret, which authenticates reports and coded packets. Plans are also signed
// with the controller's own Ed25519 key, so that knowing the secret is not enough to issue one.
import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";

import { z } from "zod";

import { textSchema } from "../../base/schema.js";

/** The DER that comes before the 32 bytes of an Ed25519 key (RFC 8410). */
const PRIVATE_HEAD = Buffer.from("302e020100300506032b657004220420", "hex");
const PUBLIC_HEAD = Buffer.from("302a300506032b6570032100", "hex");

export const secretSchema = textSchema.pipe(z.string().min(8, "must have 8 characters or more"));

/** Either half of a key pair, as configurations hold it. */
export const keySchema = z.string().regex(/^[\w+/-]{43}=?$/, "is not a key; `cairn controller --new-keys` makes some");

export interface Keys {
  secret: string;
  privateKey: string;
  controllerKey: string;
}

export function newKeys(randomBytes: (length: number) => Buffer): Keys {
  const privateKey = randomBytes(32).toString("base64");
  return { secret: randomBytes(16).toString("base64"), privateKey, controllerKey: publicHalfOf(privateKey) };
}

export function publicHalfOf(privateKey: string): string {
  const der = createPublicKey(privateKeyOf(privateKey)).export({ format: "der", type: "spki" });
  return der.subarray(PUBLIC_HEAD.length).toString("base64");
}

export function privateKeyOf(text: string): KeyObject {
  const key = Buffer.concat([PRIVATE_HEAD, Buffer.from(text, "base64")]);
  return createPrivateKey({ key, format: "der", type: "pkcs8" });
}

export function publicKeyOf(text: string): KeyObject {
  const key = Buffer.concat([PUBLIC_HEAD, Buffer.from(text, "base64")]);
  return createPublicKey({ key, format: "der", type: "spki" });
}
