import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";

import { TT } from "@ndn/packet";

import { InputError } from "../base/errors.js";
import { readText } from "../base/text-file.js";
import { DataPacketView } from "../wire/data.js";
import type { NameKey } from "../wire/name.js";
import { decodeCertificate } from "./certificate.js";
import { componentsOf, only, valueOf } from "./codec.js";

/** A name, and the key with which this router signs commands in that name. */
export interface Identity {
  readonly name: NameKey;
  /** /NAME/KEY/ID */
  readonly keyName: NameKey;
  readonly privateKey: KeyObject;
  readonly certificate: DataPacketView;
}

const T = { SafeBag: 128, EncryptedKey: 129 };

/** Reads a certificate and its encrypted key in base64, as `ndnsec export` writes them. Throws InputError. */
export function readSafeBag(file: string, password: string): Identity {
  const parts = split(Buffer.from(readText(file), "base64"));
  if (!parts) throw new InputError({ file }, 'is not a SafeBag in base64, such as "ndnsec export" writes');
  const { certificate, encryptedKey } = parts;
  const { keyName, publicKey } = decodeCertificate(certificate.bytes, file);
  let privateKey: KeyObject;
  try {
    privateKey = createPrivateKey({ key: encryptedKey, format: "der", type: "pkcs8", passphrase: password });
  } catch {
    throw new InputError({ file }, "does not open with this password");
  }
  if (!createPublicKey(privateKey).equals(publicKey)) throw new InputError({ file }, "holds another key's certificate");
  return { name: componentsOf(keyName).slice(0, -2).join(""), keyName, privateKey, certificate };
}

function split(bytes: Buffer): { certificate: DataPacketView; encryptedKey: Buffer } | undefined {
  try {
    const element = only(bytes, T.SafeBag).children();
    if (!element.next() || element.type !== TT.Data) return undefined;
    const certificate = DataPacketView.parse(bytes.subarray(element.start, element.end));
    if (!element.next() || (element.type as number) !== T.EncryptedKey) return undefined;
    return { certificate, encryptedKey: valueOf(element) };
  } catch {
    return undefined;
  }
}
