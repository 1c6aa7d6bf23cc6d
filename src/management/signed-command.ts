import { createHash, sign } from "node:crypto";

import { SigType, TT } from "@ndn/packet";

import { type Random, randomBytes } from "../base/random.js";
import { InterestView } from "../wire/interest.js";
import type { NameKey } from "../wire/name.js";
import { encodeBinary } from "../wire/records.js";
import { type Encoded, name, nni, tlv } from "./codec.js";
import type { Identity } from "./identity.js";

const SIGNATURE_TYPES: Record<string, number> = {
  ec: SigType.Sha256WithEcdsa,
  rsa: SigType.Sha256WithRsa,
  ed25519: SigType.Ed25519,
};

export interface Signing {
  /** With none, the signature is a digest. */
  identity: Identity | undefined;
  /** In ms since 1970. NFD wants each command of a key to be later than the last. */
  time: number;
  random: Random;
}

/** A signed Interest in the format of NDN 0.3. NDNts would sign through a promise, which virtual time cannot await. */
export function signedCommand(command: NameKey, lifetimeMs: number, { identity, time, random }: Signing): InterestView {
  const drawn = (size: number): Encoded => randomBytes(random, size).toString("latin1");
  const signer = identity
    ? nni(TT.SigType, SIGNATURE_TYPES[identity.privateKey.asymmetricKeyType!]) +
      tlv(TT.KeyLocator, name(identity.certificate.key))
    : nni(TT.SigType, SigType.Sha256);
  const signed =
    tlv(TT.AppParameters, "") + tlv(TT.ISigInfo, signer + tlv(TT.SigNonce, drawn(8)) + nni(TT.SigTime, time));
  const tail = signed + tlv(TT.ISigValue, signatureOf(command + signed, identity));
  const head =
    name(command + tlv(TT.ParametersSha256DigestComponent, signatureOf(tail, undefined))) +
    tlv(TT.MustBeFresh, "") +
    tlv(TT.Nonce, drawn(4)) +
    nni(TT.InterestLifetime, lifetimeMs);
  return InterestView.parse(encodeBinary(tlv(TT.Interest, head + tail)));
}

function signatureOf(covered: Encoded, identity: Identity | undefined): Encoded {
  const bytes = encodeBinary(covered);
  if (!identity) return createHash("sha256").update(bytes).digest("binary");
  const { privateKey } = identity;
  return sign(privateKey.asymmetricKeyType === "ed25519" ? null : "sha256", bytes, privateKey).toString("latin1");
}
