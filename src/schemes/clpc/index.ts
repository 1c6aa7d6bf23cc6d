// CLPC: Huang et al., "Cache Strategy Based on Content Level and Popularity in Content Centric Networking", Journal of
// Electronics & Information Technology 2017. A router stores what matters more to it than to the router below.
import { z } from "zod";

import { definePlacement, defineReplacement } from "../../forwarder/scheme.js";
import { Hops, MeanLevel, RequestCount, RequestLevel } from "../../wire/fields.js";
import { windowOptions } from "../kit/window.js";
import { levelsFrom, levelsSchema } from "./levels.js";
import { RequestTable } from "./table.js";

/** What the PIT keeps for each downstream: how it sees the name. */
interface Below {
  meanLevel: number;
  count: number;
}

export const clpc = definePlacement({
  name: "clpc",
  fields: [Hops, RequestLevel, MeanLevel, RequestCount],
  replacement: "clpc",
  // A configured level must travel upstream from an access router that has no store.
  storeless: true,
  options: z.strictObject({
    /** The paper's delta d: the least distance between two copies, in links. */
    dd: z.int().min(1).default(1),
    /** By how much this router's mean level, or its count, must exceed the downstream's. A negative f always stores. */
    q: z.number().default(0.5),
    f: z.number().default(1),
    levels: levelsSchema,
    ...windowOptions,
  }),

  create(context, { dd, q, f, levels, ...window }) {
    const { store } = context;
    const levelOf = levelsFrom(levels);
    const table = context.shared(RequestTable, window, levelOf);

    return {
      // Table 1. An application sends neither field.
      onMiss({ interest, face, fields }): Below {
        const below = { meanLevel: fields.get(MeanLevel) ?? 0, count: fields.get(RequestCount) ?? 0 };
        if (levels.length > 0) fields.set(RequestLevel, levelOf(interest.key, face, fields));
        if (store.capacity > 0) {
          const own = table.of(interest.key);
          fields.set(MeanLevel, own.meanLevel).set(RequestCount, own.count);
        }
        return below;
      },

      // Section 2.6, which holds where Table 2 differs from it.
      onData(arrival) {
        if (store.capacity === 0) return "no-store";
        if (arrival.hops < dd) return "too-near";
        const own = table.of(arrival.data.key);
        // Equations 3 and 4.
        const isBetterBelow = ({ state }: { state: Below }): boolean =>
          own.meanLevel - state.meanLevel <= q && own.count - state.count <= f;
        return f >= 0 && arrival.downstreams.every(isBetterBelow) ? "better-below" : void arrival.store();
      },
    };
  },
});

/** Section 2.4: evicts the least weight, and refuses a newcomer that is no heavier. */
export const clpcReplacement = defineReplacement({
  name: "clpc",
  create(context) {
    const table = context.shared(RequestTable);
    return {
      ...table.cached.asReplacement(),
      victim(newcomer) {
        const least = table.cached.least?.entry;
        return least && newcomer && table.of(newcomer.key).weight <= table.of(least.key).weight ? undefined : least;
      },
    };
  },
});
