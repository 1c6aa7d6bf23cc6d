// Most Popular Content: Bernardini, Silverston and Festor, ICC 2013. The edge stores what a producer sends, and a router
// suggests to its neighbours the items that it is often asked for.
import { z } from "zod";

import { TokenBucket } from "../../base/token-bucket.js";
import { MAX_MESSAGE_PAYLOAD } from "../../forwarder/neighborhood.js";
import { definePlacement } from "../../forwarder/scheme.js";
import { CachingFlag } from "../../wire/fields.js";
import { COPY_OVERHEAD, copyOf, decodeCopy, decodeName, encodeCopy, encodeName } from "../kit/copy-message.js";
import { NameStats } from "../kit/name-stats.js";
import { atEdge, PassedStore } from "./edge.js";

// The name goes first, so that a packet crosses the link only to a neighbour that lacks it.
const [OFFER, ACCEPT, COPY] = ["mpc-offer", "mpc-accept", "mpc-copy"];

export const mpc = definePlacement({
  name: "mpc",
  fields: [CachingFlag, PassedStore],
  options: z.strictObject({
    /** Requests that make an item popular. */
    threshold: z.int().min(1).default(10),
    offersPerSecond: z.number().min(1).default(500),
  }),

  create(context, { threshold, offersPerSecond }) {
    const { store, neighbors, clock } = context;
    const counts = new NameStats(context, () => ({ requests: 0 }));
    const budget = new TokenBucket(clock, offersPerSecond);
    const events = context.counter("mpc_events", "Offers of popular items between neighbours, and what came of them.");
    context.onRequest((key) => store.capacity > 0 && counts.touch(key).requests++);

    neighbors.onMessage(OFFER, (from, payload) => {
      const key = decodeName(payload);
      if (!store.get(key)) neighbors.send(from, ACCEPT, encodeName(key));
    });
    neighbors.onMessage(ACCEPT, (from, payload) => {
      const entry = store.get(decodeName(payload));
      if (entry && neighbors.send(from, COPY, encodeCopy(copyOf(store, entry)))) events.add("copy-sent");
    });
    neighbors.onMessage(COPY, (from, payload) => {
      const { data, freshFor } = decodeCopy(payload, from);
      if (!store.get(data.key) && store.insert(data, clock.now(), freshFor)) events.add("copy-stored");
    });

    return {
      onMiss: (request) => atEdge.onMiss!(request),

      onHit(_request, reply, { key, size }) {
        reply.set(CachingFlag, 0);
        const count = counts.touch(key);
        if (count.requests < threshold) return;
        count.requests = 0;
        if (size + COPY_OVERHEAD > MAX_MESSAGE_PAYLOAD) return events.add("too-large");
        if (!budget.take()) return events.add("rate-limit");
        for (const neighbor of neighbors.live) {
          if (neighbor.capacity > 0 && neighbors.send(neighbor, OFFER, encodeName(key))) events.add("offered");
        }
      },

      onData: (arrival) => (arrival.fields.get(CachingFlag) === 0 ? "from-store" : atEdge.onData(arrival)),
    };
  },
});
