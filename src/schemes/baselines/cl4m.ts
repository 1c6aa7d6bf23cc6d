// Cache "Less for More", also called Betw: Chai, He, Psaras and Pavlou, IFIP Networking 2012.
// The store of highest betweenness below the holder keeps a copy; of equals, the one nearest the consumer.
import { definePlacement } from "../../forwarder/scheme.js";
import { CachingFlag, MaxBetweenness } from "../../wire/fields.js";

export const cl4m = definePlacement({
  name: "cl4m",
  fields: [CachingFlag, MaxBetweenness],
  create: ({ router, neighbors }) => ({
    onMiss({ fields }) {
      const own = router.betweenness ?? neighbors.betweenness;
      const isHighestSoFar = own > (fields.get(MaxBetweenness) ?? -1);
      if (isHighestSoFar) fields.set(MaxBetweenness, own);
      return isHighestSoFar;
    },

    // The last router that raised the maximum holds it, and is the first of them that the Data meets.
    onData(arrival) {
      if (arrival.fields.get(CachingFlag) === 0) return "copy-placed";
      if (!arrival.downstreams.some(({ state }) => state)) return "higher-below";
      if (arrival.store()) arrival.fields.set(CachingFlag, 0);
      return undefined;
    },
  }),
});
