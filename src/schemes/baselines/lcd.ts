// Leave Copy Down: Laoutaris, Che and Stavrakakis, Performance Evaluation 2006. The first store below the holder keeps a copy.
import { definePlacement } from "../../forwarder/scheme.js";
import { CachingFlag } from "../../wire/fields.js";

export const lcd = definePlacement({
  name: "lcd",
  fields: [CachingFlag],
  create: () => ({
    onData(arrival) {
      if (arrival.fields.get(CachingFlag) === 0) return "copy-placed";
      if (arrival.store()) arrival.fields.set(CachingFlag, 0);
      return undefined;
    },
  }),
});
