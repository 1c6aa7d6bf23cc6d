// Gain, Cairn's own scheme: each router keeps the copies that save the most delay.
// docs/gain.md gives the reasons.
import { z } from "zod";

import { definePlacement, defineReplacement } from "../../forwarder/scheme.js";
import { Distance, Hops } from "../../wire/fields.js";
import { floatField } from "../../wire/hop-fields.js";
import { Delays, HOP_MS } from "./delays.js";
import { Ledger } from "./ledger.js";
import { Spill } from "./spill.js";

/** On a Data, in ms: what the nearest copy costs its router for each request. A copy below may let that one go. */
export const Rent = floatField(944, "Rent", { max: 1e6 });

export const gain = definePlacement({
  name: "gain",
  fields: [Hops, Distance, Rent],
  replacement: "gain",
  // The router that measures the way to a producer may have no store.
  storeless: true,
  options: z.strictObject({
    /** Whether to use the spare room of neighbours off the path, and to lend them this router's. */
    spill: z.boolean().default(true),
  }),

  create(context, options) {
    const { store, fib, neighbors } = context;
    const ledger = context.shared(Ledger);
    const delays = new Delays();
    // A router with no neighbours is spared its tables.
    let spill: Spill | undefined;
    const startSpill = (): void => {
      if (options.spill && neighbors.live.length > 0) spill ??= new Spill(context, ledger);
    };
    startSpill();
    neighbors.onChange(startSpill);

    return {
      onHit({ face }, reply, entry) {
        if (face.neighbor) reply.set(Rent, ledger.rent(entry.key) || undefined);
      },

      onData(arrival) {
        const { data, fields, face, hops } = arrival;
        if (!face.neighbor) fields.set(Distance, delays.smooth(fib.lookup(data.key), fields.get(Distance)!));
        if (store.capacity === 0) return "no-store";

        const saving = fields.get(Distance)! + hops * HOP_MS + (fields.get(Rent) ?? 0);
        if (ledger.admits(data.key, data.size, saving)) {
          if (arrival.store()) fields.set(Rent, ledger.rent(data.key) || undefined);
          return undefined;
        }
        const lodging = spill?.offer(arrival, saving);
        if (!lodging) return "worth-less";
        fields.set(Hops, 1).set(Distance, lodging.delayMs).set(Rent, lodging.rent);
        return "spilled";
      },
    };
  },
});

/** Evicts the least worth. Under another placement every hit saves the same, which leaves an LFU that ages. */
export const gainReplacement = defineReplacement({
  name: "gain",
  create(context) {
    const ledger = context.shared(Ledger);
    return { onInsert: () => undefined, onErase: () => undefined, victim: () => ledger.victim() };
  },
});
