// EECP: An and Luo, "An In-Network Caching Scheme Based on Energy Efficiency for Content-Centric Networks",
// IEEE Access 2018. It stores only what saves more energy in transport than it takes to keep.
import { z } from "zod";

import { ENERGY } from "../base/energy.js";
import type { Request } from "../forwarder/placement.js";
import { definePlacement } from "../forwarder/scheme.js";
import { Hops, MaxBetweenness } from "../wire/fields.js";
import { LAMBDA, Popularity } from "./popularity.js";

export const eecp = definePlacement({
  name: "eecp",
  fields: [Hops, MaxBetweenness],
  options: z.strictObject({
    /** The weight of popularity against betweenness. */
    theta: z.number().min(0).max(1).default(0.5),
    lambda: z.number().positive().max(1).default(LAMBDA),
    /** W/bit of caching; J/bit of a router and of a link. */
    wc: z.number().min(0).default(ENERGY.caching),
    wr: z.number().positive().default(ENERGY.router),
    wl: z.number().min(0).default(ENERGY.link),
  }),

  create(context, { theta, lambda, wc, wr, wl }) {
    const { neighbors, random } = context;
    const popularity = context.shared(Popularity, lambda);
    const highestSoFar = ({ fields }: Request): number =>
      Math.max(fields.get(MaxBetweenness) ?? 0, neighbors.betweenness);

    return {
      // The Interest collects Bmax, and whoever answers copies it onto the Data.
      onMiss(request) {
        const bMax = highestSoFar(request);
        request.fields.set(MaxBetweenness, bMax);
        return bMax;
      },

      onHit(request, reply) {
        reply.set(MaxBetweenness, highestSoFar(request));
      },

      // Algorithm 1.
      onData(arrival) {
        // Equation 7. The request in hand is left out of the rate, or one request would look like a stream.
        const p = popularity.of(arrival.data.key);
        const f = (p - 1) * lambda * Math.LN2;
        if (f <= wc / ((wr + wl) * arrival.hops)) return "too-rare";

        // Equation 9. A producer copies no Bmax, so the router beside it uses the Interest's.
        const bMax = arrival.fields.get(MaxBetweenness) ?? arrival.downstreams[0].state;
        const byPopularity = Math.min(1, p / popularity.highest);
        const byBetweenness = bMax > 0 ? Math.min(1, neighbors.betweenness / bMax) : 0;
        if (random() >= theta * byPopularity + (1 - theta) * byBetweenness) return "lost-draw";

        if (arrival.store()) arrival.fields.set(MaxBetweenness, 0);
        return undefined;
      },

      // Each downstream gets the Bmax of its own Interest, unless a router above was higher than the one sent up.
      onReply(reply, downstream, { downstreams }) {
        const bMax = reply.get(MaxBetweenness);
        if (bMax === 0) return;
        const above = bMax !== undefined && bMax > downstreams[0].state ? bMax : 0;
        reply.set(MaxBetweenness, Math.max(above, downstream.state));
      },
    };
  },
});
