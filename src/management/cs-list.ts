// The dataset /localhost/nfd/cs/list/<Name>/<cursor>. Both arguments are generic components: the first holds the
// prefix's components, and the second the cursor's numbers with a comma between. Each version is one page, as JSON.
import { Component, Name, TT } from "@ndn/packet";

import type { Cursor, Listed, ListingPage } from "../store/listing.js";
import type { NameKey } from "../wire/name.js";
import { MalformedPacket } from "../wire/tlv.js";
import { componentValue, type Encoded } from "./codec.js";

/** The name is its components in base64: making a URI is slow, and so is left to whoever asked. */
type Row = [name: string, size: number, ageMs: number, freshMs: number, hits: number, tier: Listed["tier"]];

export function encodeQuery(prefix: Name, cursor: Cursor = [0]): Name {
  const generic = (value: Uint8Array | string): Component => new Component(TT.GenericNameComponent, value);
  return new Name("/localhost/nfd/cs/list").append(generic(prefix.value), generic(cursor.join(",")));
}

export function decodeQuery(components: readonly NameKey[]): { prefix: NameKey; cursor: Cursor } {
  const [prefix = "", cursor = "0"] = components.map((component) => componentValue(component).toString("latin1"));
  if (!/^\d{1,15}(,\d{1,15})?$/.test(cursor)) throw new MalformedPacket("a listing's cursor cannot be read");
  return { prefix, cursor: cursor.split(",").map(Number) as Cursor };
}

export function encodePage({ packets, next }: ListingPage): Encoded {
  const rows = packets.map(({ key, size, ageMs, freshMs, hits, tier }): Row => [
    btoa(key),
    size,
    ageMs,
    freshMs,
    hits,
    tier,
  ]);
  return JSON.stringify({ rows, next });
}

export function decodePage(text: string): ListingPage {
  const { rows, next } = JSON.parse(text) as { rows: Row[]; next?: Cursor };
  return {
    packets: rows.map(([name, size, ageMs, freshMs, hits, tier]) => ({
      key: atob(name),
      size,
      ageMs,
      freshMs,
      hits,
      tier,
    })),
    next,
  };
}
