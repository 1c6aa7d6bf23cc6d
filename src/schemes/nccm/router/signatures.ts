import { createHash } from "node:crypto";

import { TT } from "@ndn/packet";
import { LRUCache } from "lru-cache";

import type { SchemeContext } from "../../../forwarder/scheme.js";
import { DataPacketView } from "../../../wire/data.js";
import { encodeBinary } from "../../../wire/records.js";
import { TlvReader } from "../../../wire/tlv.js";
import { element } from "../packets.js";

const MAX_BYTES = 64 * 2 ** 20;
/** What an entry takes beside its signature. */
const ENTRY_BYTES = 160;

/**
 * Combinations can be mixed only if they were made from the same bytes, but a producer that signs on demand with ECDSA
 * gives another signature each time. The encoding router remembers the first, which is as valid as any later one.
 */
export class Signatures {
  /** By the digest of what was signed. */
  private readonly first: LRUCache<string, string>;

  constructor(context: SchemeContext) {
    this.first = new LRUCache({
      maxSize: MAX_BYTES,
      sizeCalculation: ({ length }) => length + ENTRY_BYTES,
      dispose: (_signature, _digest, why) => why === "evict" && context.limitHit("nccmSignatures"),
    });
  }

  /** The packet as the producer first gave it. */
  original(data: DataPacketView): DataPacketView {
    const packet = new TlvReader(data.bytes, data.start, data.end);
    packet.next();
    const field = packet.children();
    while (field.next() && field.type !== TT.DSigValue);
    const signed = data.bytes.subarray(packet.valueStart, field.start);
    const signature = data.bytes.toString("latin1", field.start, data.end);

    const digest = createHash("sha256").update(signed).digest("binary");
    const first = this.first.get(digest);
    if (first === undefined) this.first.set(digest, signature);
    return (first ?? signature) === signature
      ? data
      : DataPacketView.parse(element(TT.Data, signed, encodeBinary(first!)));
  }
}
