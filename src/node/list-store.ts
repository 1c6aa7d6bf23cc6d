import { consume } from "@ndn/endpoint";
import { AltUri, Segment } from "@ndn/naming-convention2";
import { type Data, Interest, Name } from "@ndn/packet";

import { UserError } from "../base/errors.js";
import { formatUri } from "../faces/uri.js";
import { decodeResponse } from "../management/command.js";
import { decodePage, encodeQuery } from "../management/cs-list.js";
import type { Cursor, Listed, ListingPage } from "../store/listing.js";
import { nameOf } from "../wire/name.js";
import { asBuffer } from "../wire/tlv.js";
import { Application } from "./application.js";

const LIFETIME_MS = 2000;
const RETRIES = 2;

/** One packet in a router's store, with its name as a URI. */
export type StoredPacket = { name: string } & Omit<Listed, "key">;

/**
 * The packets at or under `prefix` in a running router's store, a page at a time and in no order. `uri` is the
 * router's socket, as for any application. Stop early, and no more is asked for. Throws UserError.
 */
export async function* storedPackets(uri: string | undefined, prefix = new Name()): AsyncGenerator<StoredPacket[]> {
  const application = await Application.connect({ uri });
  try {
    let cursor: Cursor | undefined;
    do {
      const { packets, next } = await fetchPage(application, encodeQuery(prefix, cursor));
      if (packets.length > 0) yield packets.map(({ key, ...rest }) => ({ name: AltUri.ofName(nameOf(key)), ...rest }));
      cursor = next;
    } while (cursor);
  } finally {
    application.close();
  }
}

async function fetchPage({ fw, address }: Application, query: Name): Promise<ListingPage> {
  const where = formatUri(address);
  const ask = (name: Name, ...flags: Interest.CtorArg[]): Promise<Data> =>
    consume(new Interest(name, Interest.Lifetime(LIFETIME_MS), ...flags), { fw, retx: RETRIES }).catch(() => {
      throw new UserError(`${where} did not answer; only Cairn lists its store, and only to its own host`);
    });

  const first = await ask(query, Interest.CanBePrefix, Interest.MustBeFresh);
  if (!first.name.at(-1).is(Segment)) {
    throw new UserError(`${where} did not list its store: ${decodeResponse(asBuffer(first.content)).text}`);
  }
  const segments = [first];
  while (!segments.at(-1)!.isFinalBlock)
    segments.push(await ask(first.name.replaceAt(-1, Segment.create(segments.length))));
  return decodePage(Buffer.concat(segments.map(({ content }) => content)).toString());
}
