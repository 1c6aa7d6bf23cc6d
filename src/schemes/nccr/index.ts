// NCCR: An and Luo, "An In-Network Caching Scheme Based on Energy Efficiency for Content-Centric Networks",
// IEEE Access 2018, Algorithm 2. The least popular item leaves, and moves to the least loaded neighbour if it is wanted there.
import { z } from "zod";

import { TokenBucket } from "../../base/token-bucket.js";
import { MAX_MESSAGE_PAYLOAD } from "../../forwarder/neighborhood.js";
import { defineReplacement } from "../../forwarder/scheme.js";
import type { StoreEntry } from "../../store/replacement.js";
import {
  type Copy,
  COPY_OVERHEAD,
  copyOf,
  decodeCopy,
  decodeName,
  encodeCopy,
  encodeName,
} from "../kit/copy-message.js";
import { Popularity } from "../popularity.js";
import { Redirects } from "../kit/redirects.js";
import { Loads } from "./loads.js";

const [COPY, DECLINED] = ["nccr-copy", "nccr-declined"];

export const nccr = defineReplacement({
  name: "nccr",
  options: z.strictObject({
    /** The sampling period of the load ratio. */
    periodMs: z.int().min(10).max(3_600_000).default(1000),
    migrationsPerSecond: z.number().min(1).default(500),
  }),

  create(context, { periodMs, migrationsPerSecond }) {
    const { store, neighbors, clock } = context;
    const popularity = context.shared(Popularity);
    const loads = new Loads(context, popularity, periodMs);
    const redirects = new Redirects(context, "nccr", false);
    const budget = new TokenBucket(clock, migrationsPerSecond);
    const victims = context.counter("nccr_victims", "Items that NCCR evicted: migrated, or why not.");
    const arrivals = context.counter("nccr_arrivals", "Items that neighbours migrated here.");
    /** The popularity of the migrant that is being stored, if one is. */
    let arriving: number | undefined;

    function migrate(victim: StoreEntry): string {
      if (victim.size + COPY_OVERHEAD > MAX_MESSAGE_PAYLOAD) return "too-large";
      const p = popularity.of(victim.key);
      const target = loads.destination(victim, p);
      if (typeof target === "string") return target;
      if (!budget.take()) return "rate-limit";
      if (!neighbors.send(target, COPY, encodeCopy({ ...copyOf(store, victim), popularity: p }))) return "unsent";
      redirects.remember(victim.key, store.freshFor(victim), target);
      return "migrated";
    }

    function admit({ data, freshFor, popularity: p }: Copy): string {
      if (store.get(data.key)) return "already-held";
      arriving = p;
      const isStored = store.insert(data, clock.now(), freshFor);
      arriving = undefined;
      if (!isStored) return "declined";
      // Not a sum: a neighbour on the same path has counted the same requests.
      popularity.add(data.key, Math.max(0, p - popularity.of(data.key)));
      return "stored";
    }

    neighbors.onMessage(COPY, (from, payload) => {
      const copy = decodeCopy(payload, from);
      const outcome = admit(copy);
      arrivals.add(outcome);
      if (outcome === "declined") neighbors.send(from, DECLINED, encodeName(copy.data.key));
    });
    neighbors.onMessage(DECLINED, (from, payload) => redirects.forget(decodeName(payload), from));

    return {
      ...popularity.cached.asReplacement(),
      victim(newcomer) {
        const victim = popularity.cached.least?.entry;
        if (!victim || !newcomer) return victim;
        // Line 17 again, since the sender's knowledge is up to a period old.
        if (arriving !== undefined && arriving <= popularity.of(victim.key)) return undefined;
        loads.onEviction(victim);
        // A migration never causes another.
        victims.add(arriving === undefined ? migrate(victim) : "displaced");
        return victim;
      },
    };
  },
});
