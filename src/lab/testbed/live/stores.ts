import { AltUri } from "@ndn/naming-convention2";
import type { Name } from "@ndn/packet";

import { messageOf, UserError } from "../../../base/errors.js";
import { type StoredPacket, storedPackets } from "../../../node/list-store.js";
import type { RouterSnapshot } from "./snapshot.js";

/** Of each router. `cairn cs` lists them all. */
const MAX_PACKETS = 100;
const MAX_WAITING = 8;

export interface StoreListing {
  router: string;
  packets: StoredPacket[];
  hasMore: boolean;
  /** Why it could not be listed. */
  failure?: string;
}

/** Lists routers' stores for the live page, for one request at a time: watching must not load the network. */
export class Stores {
  private latest: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  async list(routers: RouterSnapshot[], prefix: string): Promise<StoreListing[]> {
    if (!/^(ndn:)?\//.test(prefix)) throw new UserError("A name begins with /, as in /video/intro.");
    const name = AltUri.parseName(prefix);
    if (this.waiting >= MAX_WAITING) throw new UserError("Too many are asking; try again.");
    this.waiting++;
    const listings = this.latest.then(() => Promise.all(routers.map((router) => listingOf(router, name))));
    this.latest = listings.finally(() => this.waiting--);
    return listings;
  }
}

async function listingOf(snapshot: RouterSnapshot, prefix: Name): Promise<StoreListing> {
  const { name: router, status, state, transport, localTransport } = snapshot;
  const failed = (failure: string): StoreListing => ({ router, packets: [], hasMore: false, failure });
  if (!status) return failed(state === "up" ? "NFD does not list its store" : `it is ${state}`);
  const packets: StoredPacket[] = [];
  try {
    for await (const page of storedPackets(localTransport ?? transport, prefix)) {
      if (packets.push(...page) > MAX_PACKETS) break;
    }
  } catch (error) {
    return failed(messageOf(error));
  }
  packets.sort((a, b) => b.hits - a.hits || a.name.localeCompare(b.name, "en", { numeric: true }));
  return { router, packets: packets.slice(0, MAX_PACKETS), hasMore: packets.length > MAX_PACKETS };
}
