// Gain, Cairn's own scheme: each router keeps the copies that save the most delay.
// forecast.ts learns how soon names are asked for again, ledger.ts prices the store by that, and spill.ts borrows
// the neighbours' room. docs/gain.md explains the idea.
import { z } from "zod";

import { definePlacement, defineReplacement } from "../../forwarder/scheme.js";
import { Distance, Hops } from "../../wire/fields.js";
import { floatField } from "../../wire/hop-fields.js";
import { Delays, HOP_MS } from "./delays.js";
import { Ledger } from "./ledger.js";
import { Spill } from "./spill.js";

/**
 * On a Data, in ms: what the nearest copy's slot costs its router for each hit. A copy below may free that slot, so
 * this adds to what it saves. Without it, a popular item one short link away would stay there.
 */
export const SlotCost = floatField(944, "Rent", { max: 1e6 });

export const gain = definePlacement({
  name: "gain",
  fields: [Hops, Distance, SlotCost],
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
        if (face.neighbor) reply.set(SlotCost, ledger.slotCost(entry.key) || undefined);
      },

      onData(arrival) {
        const { data, fields, face, hops } = arrival;
        if (!face.neighbor) fields.set(Distance, delays.smooth(fib.lookup(data.key), fields.get(Distance)!));
        if (store.capacity === 0) return "no-store";

        const saving = fields.get(Distance)! + hops * HOP_MS + (fields.get(SlotCost) ?? 0);
        if (ledger.admits(data.key, data.size, saving)) {
          if (arrival.store()) fields.set(SlotCost, ledger.slotCost(data.key) || undefined);
          return undefined;
        }
        const spilled = spill?.offer(arrival, saving);
        if (!spilled) return "worth-less";
        fields.set(Hops, 1).set(Distance, spilled.delayMs).set(SlotCost, spilled.slotCost);
        return "spilled";
      },
    };
  },
});

/** Evicts the least worth. Under another placement every hit saves the same, which leaves the least hit density. */
export const gainReplacement = defineReplacement({
  name: "gain",
  create(context) {
    const ledger = context.shared(Ledger);
    return { onInsert: () => undefined, onErase: () => undefined, victim: () => ledger.victim() };
  },
});
