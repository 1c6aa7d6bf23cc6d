// Edge caching: the first store on the Interest's path keeps a copy. Unlike Icarus's, the others still answer.
import type { Placement } from "../../forwarder/placement.js";
import { definePlacement } from "../../forwarder/scheme.js";
import { integerField } from "../../wire/hop-fields.js";

export const PassedStore = integerField(944, "PassedStore", { max: 1 });

export const atEdge: Placement<boolean> = {
  onMiss({ fields }) {
    const isFirst = fields.get(PassedStore) !== 1;
    fields.set(PassedStore, 1);
    return isFirst;
  },

  onData: (arrival) => (arrival.downstreams.some(({ state }) => state) ? void arrival.store() : "not-first"),
};

export const edge = definePlacement({ name: "edge", fields: [PassedStore], create: () => atEdge });
