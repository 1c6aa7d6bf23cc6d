import { createHash } from "node:crypto";
import { BlockList, isIP } from "node:net";

import type { Environment } from "../base/environment.js";
import { TokenBucket } from "../base/token-bucket.js";
import { isLoopback } from "../faces/uri.js";
import type { Face } from "../forwarder/face.js";
import { keyOf, type NameKey, scopeOf, uriOf } from "../wire/name.js";
import { type Certificate, isSignedBy } from "./certificate.js";
import type { AccessOptions } from "./options.js";
import type { Signature } from "./signature.js";

/** How far a signature's time may be from this router's. */
const GRACE_MS = 120_000;
/** Signatures remembered against replay. */
const MAX_REMEMBERED = 65_536;
const ROUTERS_OWN = ["/localhop/nfd", "/localhop/cairn"].map(keyOf);

/** Which faces that are not local may register prefixes. Each check returns the reason for a refusal, if there is one. */
export class Access {
  private subnets = new BlockList();
  private hasSubnets = false;
  private keys: readonly Certificate[] = [];
  /** By the digest of what was signed, oldest first. */
  private readonly accepted = new Map<string, { faceId: number; forgetAt: number }>();
  private readonly logged: TokenBucket;

  constructor(private readonly env: Environment) {
    this.logged = new TokenBucket(env.clock, 20, 200);
  }

  configure({ subnets, keys }: AccessOptions): void {
    this.subnets = new BlockList();
    for (const { address, bits } of subnets) this.subnets.addSubnet(address, bits, familyOf(address));
    this.hasSubnets = subnets.length > 0;
    this.keys = keys;
  }

  /** Whether it may register on the strength of its address: a page on this host, or a peer in a listed subnet. */
  trustsAddressOf({ remoteUri }: Face): boolean {
    const [, scheme, address = ""] = /^(\w+):\/\/\[?([^\]%]+)(?:%.*)?\]?:\d+$/.exec(remoteUri) ?? [];
    if (scheme === "wsclient" && isLoopback(address)) return true;
    return this.hasSubnets && isIP(address) > 0 && this.subnets.check(address, familyOf(address));
  }

  checkSender(face: Face, signature: Signature): string | undefined {
    if (face.local || this.trustsAddressOf(face)) return undefined;
    if (this.keys.length > 0) return this.checkSignature(face, signature);
    return this.hasSubnets
      ? "its address is not in access.subnets"
      : "registration from other hosts is off; see access.subnets and access.keys";
  }

  checkRoute(sender: Face, prefix: NameKey, faceId: bigint): string | undefined {
    if (sender.local) return undefined;
    if (faceId !== BigInt(sender.id)) return "a face that is not local may change only its own routes";
    const scope = scopeOf(prefix);
    // Such a route could take commands away from management.
    const isReserved =
      scope === "localhost" || scope === "control" || ROUTERS_OWN.some((own) => prefix.startsWith(own));
    return isReserved ? `${uriOf(prefix)} is reserved for this host` : undefined;
  }

  logRefusal(face: Face, command: string, reason: string): void {
    if (this.logged.take())
      this.env.log.warn({ face: face.id, from: face.remoteUri, command, reason }, "management refused");
    else this.env.limitHits.add("refusalLog");
  }

  private checkSignature(face: Face, signature: Signature): string | undefined {
    const { key, time } = signature;
    const wallTime = this.env.clock.wallTime();
    const named = this.keys.filter(({ keyName }) => key?.startsWith(keyName));
    if (named.length === 0) {
      const signer = key ? `the key ${uriOf(key)} is not in access.keys` : "the command is not signed with a key";
      return this.hasSubnets ? `its address is not in access.subnets, and ${signer}` : signer;
    }
    const valid = named.filter(({ validity }) => validity?.includes(wallTime) ?? true);
    if (valid.length === 0) return "the key's certificate has expired, or is not valid yet";
    if (time === undefined || Math.abs(time - wallTime) > GRACE_MS) {
      return `the signature has no time within ${GRACE_MS / 1000} s of this router's clock`;
    }
    if (!valid.some((certificate) => isSignedBy(certificate, signature))) return "the signature is wrong";
    return this.checkReplay(face, signature);
  }

  /** The same face may repeat a command, whose answer may have been lost. */
  private checkReplay(face: Face, { covered }: Signature): string | undefined {
    const now = this.env.clock.now();
    for (const [digest, { forgetAt }] of this.accepted) {
      if (forgetAt >= now) break;
      this.accepted.delete(digest);
    }
    const digest = createHash("sha256").update(covered).digest("binary");
    const earlier = this.accepted.get(digest);
    if (earlier) return earlier.faceId === face.id ? undefined : "the command is a replay from another face";
    if (this.accepted.size >= MAX_REMEMBERED) {
      this.env.limitHits.add("signedCommands");
      return "too many signed commands have come in the last minutes";
    }
    this.accepted.set(digest, { faceId: face.id, forgetAt: now + 2 * GRACE_MS });
    return undefined;
  }
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 4 ? "ipv4" : "ipv6";
}
