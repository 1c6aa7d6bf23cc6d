// A reconstruction of APC, the ageing-popularity scheme that An and Luo compare with, from their one-line account of it.
// Each router decides alone: a full one stores an item only if it is more popular than something that it holds.
import { z } from "zod";

import { definePlacement } from "../../forwarder/scheme.js";
import { LAMBDA, Popularity } from "../popularity.js";

export const apc = definePlacement({
  name: "apc",
  options: z.strictObject({ lambda: z.number().positive().max(1).default(LAMBDA) }),
  create(context, { lambda }) {
    const popularity = context.shared(Popularity, lambda);
    return {
      onData(arrival) {
        const { key, size } = arrival.data;
        const least = context.store.hasRoom(size) ? undefined : popularity.cached.least?.entry;
        // With the request in hand counted, any newcomer would beat an aged one-timer, and this would be lce.
        return least && popularity.of(key) - 1 <= popularity.of(least.key) ? "too-rare" : void arrival.store();
      },
    };
  },
});
