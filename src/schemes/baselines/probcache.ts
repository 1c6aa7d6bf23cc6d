// ProbCache: Psaras, Chai and Pavlou, ICN workshop 2012; ProbCache+ is their journal form of 2014.
// A router stores more readily the more room lies below it, and the nearer it is to the consumer.
import { z } from "zod";

import { definePlacement, type PlacementDefinition } from "../../forwarder/scheme.js";
import { integerField } from "../../wire/hop-fields.js";

/** Stores passed: on an Interest since the consumer, on a Data since the holder. */
const Stores = integerField(944, "Stores");
/** On an Interest, the sum of their capacities. */
const PathCapacity = integerField(948, "PathCapacity", { max: 2 ** 53 });
/** On a Data, 1 if the holder is a store, which then counts in the path's length. */
const FromStore = integerField(952, "FromStore", { max: 1 });

const options = z.strictObject({
  /** The paper's T_tw: how many seconds' worth of traffic the path should hold. */
  timeWindow: z.number().positive().default(10),
  /** ProbCache as the DEE paper describes it: each of the stores below the holder has an equal chance. */
  uniform: z.boolean().default(false),
});

function define(name: string, weight: (x: number, c: number) => number): PlacementDefinition {
  return definePlacement({
    name,
    fields: [Stores, PathCapacity, FromStore],
    options,
    create: ({ store, random }, { timeWindow, uniform }) => ({
      onMiss({ fields }) {
        const storesBelow = fields.get(Stores) ?? 0;
        const capacity = (fields.get(PathCapacity) ?? 0) + store.capacity;
        fields.set(Stores, storesBelow + 1).set(PathCapacity, capacity);
        return { storesBelow, capacity };
      },

      onHit(_request, reply) {
        reply.set(FromStore, 1);
      },

      onData(arrival) {
        const { fields, face, downstreams } = arrival;
        const { storesBelow, capacity } = downstreams[0].state;
        const x = (fields.get(Stores) ?? 0) + 1;
        const c = (fields.get(FromStore) ?? 0) + x + storesBelow;
        const n = capacity + (face.neighbor?.capacity ?? 0); // from the router just above, down to the consumer
        fields.set(Stores, x);
        const chance = uniform ? 1 / (x + storesBelow) : (n / (timeWindow * store.capacity)) * weight(x, c);
        return random() < chance ? void arrival.store() : "lost-draw";
      },
    }),
  });
}

export const probcache = define("probcache", (x, c) => x / c);
export const probcachePlus = define("probcache+", (x, c) => (x / c) ** c);
