// DEE: Wu et al., "Towards Energy-Efficient Caching in Content-Centric Networking", Journal of Communications 2016.
// The routers on a path bid for an item with popularity times hops saved, and the one copy goes to the highest bidder.
import { definePlacement, defineReplacement } from "../../forwarder/scheme.js";
import { CachingFlag, Hops, IfEmpty, MaxBenefit, RouterId } from "../../wire/fields.js";
import { Demand, demandOptions } from "./demand.js";

/** What the PIT keeps for each downstream. */
interface Bid {
  /** The best router below this one, to fall back on (Figure 5). */
  below: string | undefined;
  /** Whether this router outbid it. */
  won: boolean;
}

export const dee = definePlacement({
  name: "dee",
  fields: [Hops, CachingFlag, RouterId, MaxBenefit, IfEmpty],
  replacement: "benefit",
  options: demandOptions,

  create(context, options) {
    const { store, neighbors } = context;
    const demand = context.shared(Demand, options);
    const events = context.counter("dee_events", "Copies that DEE moved down a path, and placements that fell back.");
    const canReplace = (b: number): boolean => (demand.cached.least?.priority ?? Infinity) < b;

    return {
      // Algorithm 1, lines 2 to 12.
      onHit({ fields }, reply, entry) {
        const bidder = fields.get(RouterId);
        if (bidder !== undefined && demand.benefit(entry.key) < (fields.get(MaxBenefit) ?? 0)) {
          reply.set(CachingFlag, 1).set(RouterId, bidder).set(Hops, demand.hops(entry.key));
          store.erase(entry);
          events.add("moved");
        } else {
          reply.set(CachingFlag, 0);
        }
      },

      // Algorithm 1, lines 13 to 30. A router with free room beats any full one.
      onMiss({ interest, fields }): Bid {
        const b = demand.benefit(interest.key);
        const below = fields.get(RouterId);
        const isHigher = b > (fields.get(MaxBenefit) ?? 0);
        const roomBelow = fields.get(IfEmpty) === 1;
        const room = store.hasRoom(store.size > 0 ? store.bytes / store.size : 1);
        const won = room ? !roomBelow || isHigher : !roomBelow && isHigher && canReplace(b);
        if (won) fields.set(RouterId, neighbors.id).set(MaxBenefit, b).set(IfEmpty, Number(room));
        return { below, won };
      },

      // Algorithm 2. Data with no flag comes from outside, which makes this router the gateway.
      onData(arrival) {
        const { data, fields, downstreams } = arrival;
        demand.learn(data.key, arrival.hops);
        const flag = fields.get(CachingFlag);
        if (flag === 0) return "copy-placed";
        const isChosen =
          flag === 1 ? fields.get(RouterId) === neighbors.id : downstreams.some(({ state }) => state.won);
        if (!isChosen) return "outbid";

        // The store may have changed while the Interest was away.
        if ((store.hasRoom(data.size) || canReplace(demand.benefit(data.key))) && arrival.store()) {
          fields.set(CachingFlag, 0).set(RouterId, undefined);
          return undefined;
        }
        events.add("fell-back");
        return "recheck-failed";
      },

      // A copy that is still to be placed goes to the best router on each downstream's own path.
      onReply(reply, { state }) {
        if (reply.get(CachingFlag) !== 0) reply.set(CachingFlag, 1).set(RouterId, state.below);
      },
    };
  },
});

/** Evicts the least benefit, as DEE reckons it. */
export const benefit = defineReplacement({
  name: "benefit",
  create: (context) => context.shared(Demand).cached.asReplacement(),
});
