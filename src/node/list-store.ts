import { AltUri } from "@ndn/naming-convention2";
import { Name } from "@ndn/packet";

import { decodePage, encodeQuery } from "../management/cs-list.js";
import type { Cursor, Listed } from "../store/listing.js";
import { nameOf } from "../wire/name.js";
import { Application } from "./application.js";
import { fetchDataset } from "./fetch-dataset.js";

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
      const { packets, next } = decodePage(
        await fetchDataset(application, encodeQuery(prefix, cursor), "list its store"),
      );
      if (packets.length > 0) yield packets.map(({ key, ...rest }) => ({ name: AltUri.ofName(nameOf(key)), ...rest }));
      cursor = next;
    } while (cursor);
  } finally {
    application.close();
  }
}
