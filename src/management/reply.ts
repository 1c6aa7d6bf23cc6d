import { Component, Data } from "@ndn/packet";

import type { DataPacketView } from "../wire/data.js";
import { type NameKey, nameOf } from "../wire/name.js";
import { encodeBinary } from "../wire/records.js";
import { signData } from "../wire/signing.js";
import type { Encoded } from "./codec.js";

/** As in NFD. */
export const FRESHNESS_MS = 1000;
const CONTENT_TYPE_NACK = 3;

/** Sends a packet towards whoever asked. */
export type Send = (data: DataPacketView) => void;

interface Extras {
  /** The last segment's component. */
  finalBlock?: NameKey;
  /** A refusal in place of a dataset. */
  isNack?: boolean;
}

/** A Data packet from management. Its signature is a digest, which python-ndn verifies. */
export function reply(key: NameKey, content: Encoded | Buffer, { finalBlock, isNack }: Extras = {}): DataPacketView {
  const data = new Data(nameOf(key), typeof content === "string" ? encodeBinary(content) : content);
  data.freshnessPeriod = FRESHNESS_MS;
  if (isNack) data.contentType = CONTENT_TYPE_NACK;
  if (finalBlock) data.finalBlockId = new Component(encodeBinary(finalBlock));
  return signData(data);
}
