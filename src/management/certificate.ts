import { createPublicKey, type KeyObject, verify } from "node:crypto";

import { Data, type ValidityPeriod } from "@ndn/packet";
import { Decoder } from "@ndn/tlv";

import { InputError } from "../base/errors.js";
import { readText } from "../base/text-file.js";
import { keyOf, type NameKey } from "../wire/name.js";
import { asBuffer } from "../wire/tlv.js";
import type { Signature } from "./signature.js";

/** A public key that the operator trusts. Who issued its certificate does not matter. */
export interface Certificate {
  /** /IDENTITY/KEY/ID, with which a KeyLocator begins. */
  readonly keyName: NameKey;
  readonly publicKey: KeyObject;
  readonly validity: ValidityPeriod | undefined;
}

const CONTENT_TYPE_KEY = 2;
const KEY_TYPES = ["ec", "rsa", "ed25519"];

/** Reads an NDN certificate in base64, as `ndnsec cert-dump` writes it. */
export function readCertificate(file: string): Certificate {
  return decodeCertificate(Buffer.from(readText(file), "base64"), file);
}

export function decodeCertificate(bytes: Buffer, file: string): Certificate {
  let data: Data;
  try {
    data = Decoder.decode(bytes, Data);
  } catch {
    throw new InputError({ file }, 'is not an NDN certificate in base64, such as "ndnsec cert-dump" writes');
  }
  if (data.contentType !== CONTENT_TYPE_KEY || !data.name.get(-4)?.equals("KEY")) {
    throw new InputError({ file }, "holds a Data packet that is not a certificate");
  }
  const publicKey = publicKeyOf(data.content);
  if (!publicKey) throw new InputError({ file }, "holds no ECDSA, RSA or Ed25519 public key");
  return { keyName: keyOf(data.name.getPrefix(-2)), publicKey, validity: data.sigInfo.validity };
}

function publicKeyOf(bytes: Uint8Array): KeyObject | undefined {
  try {
    const key = createPublicKey({ key: asBuffer(bytes), format: "der", type: "spki" });
    return KEY_TYPES.includes(key.asymmetricKeyType!) ? key : undefined;
  } catch {
    return undefined;
  }
}

export function isSignedBy({ publicKey }: Certificate, { covered, value }: Signature): boolean {
  try {
    return verify(publicKey.asymmetricKeyType === "ed25519" ? null : "sha256", covered, publicKey, value);
  } catch {
    return false;
  }
}
