// NEC: Yang, Deng and Wang, "A Lightweight Caching Decision Strategy Based on Node Edge-Degree for Information
// Centric Networking", IEEE Access 2020.
// Each hit leaves a copy about halfway to the edge, so an item crosses k hops in O(log k) requests.
import { z } from "zod";

import { definePlacement } from "../forwarder/scheme.js";
import { CachingFlag, TargetEdgeDegree } from "../wire/fields.js";

export const nec = definePlacement({
  name: "nec",
  fields: [CachingFlag, TargetEdgeDegree],
  options: z.strictObject({
    /** Whether to spread copies over the upper half of the path, by the paper's discrete factor p. */
    spread: z.boolean().default(true),
  }),

  create: ({ neighbors, random }, { spread }) => ({
    // Algorithm 1. Its line 7 has p + e, where the text has e/2 + p.
    onHit(_request, reply) {
      const e = neighbors.edgeDegree;
      const p = spread ? (random() * e) / 2 : 0;
      reply.set(CachingFlag, 1).set(TargetEdgeDegree, Math.floor(e / 2 + p));
    },

    // Algorithm 2. Data with no flag comes from a producer: the paper's "default caching".
    onData(arrival) {
      const { fields } = arrival;
      const flag = fields.get(CachingFlag);
      if (flag === 0) return "copy-placed";
      // At or below the target, since the router exactly at it may have no store.
      if (flag === 1 && neighbors.edgeDegree > (fields.get(TargetEdgeDegree) ?? Infinity)) return "above-target";
      if (arrival.store()) fields.set(CachingFlag, 0);
      return undefined;
    },
  }),
});
