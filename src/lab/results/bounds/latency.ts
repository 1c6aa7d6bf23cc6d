// A lower bound on the mean latency under steady demand. Requests are then independent of what the stores hold, so no
// scheme can expect to do better than the best fixed placement. This file states that problem; placement.ts bounds it.
import { sum } from "../../../base/lists.js";
import { leastCostRoutes } from "../../topology/graph.js";
import type { Topology } from "../../topology/model.js";
import type { Workload } from "../../workload/model.js";
import { zipfWeight } from "../../workload/sampling.js";
import { leastDelay, type Packets } from "./placement.js";

/** The opening bids cost about as much as this many rounds. On a large network, further rounds add little to them. */
const OPENING_ROUNDS = 8;
const ROUNDS = 60;
/** Ranks within this ratio are taken together, all as the least popular of them. The first that is cheap enough. */
const RANK_RATIOS = [1.02, 1.05, 1.1, 1.2];
/** Steps of the inner loop, of a few nanoseconds: a tenth of a short run, and less of a long one. */
const LEAST_WORK = 2e7;
const WORK_PER_REQUEST = 250;
/** Sorting costs a store about as much as this many more consumers would. */
const SORT_WORK = 20;
/** The mean of a finite run strays from its expectation. The bound gives way by this many standard errors. */
const STANDARD_ERRORS = 3;

/** The ranks `first`, `first + producers`, ... up to `last` of one catalog, which one producer serves. */
interface Ranks {
  catalog: number;
  first: number;
  last: number;
}

/** Undefined if it would take more than a small part of the run's time. */
export function latencyBound(
  topology: Topology,
  workload: Workload,
  capacities: readonly number[],
  longestMs: number,
): number | undefined {
  const { consumers, producers } = topology;
  const withStore = [...capacities.keys()].filter((router) => capacities[router] > 0);
  const budget = Math.max(LEAST_WORK, WORK_PER_REQUEST * (workload.warmup + workload.requests));
  const workPerGroup = (withStore.length + 1) * (consumers.length + SORT_WORK);
  const mostGroups = budget / OPENING_ROUNDS / workPerGroup;
  let groups: Ranks[] | undefined;
  for (const ratio of RANK_RATIOS) groups ??= groupRanks(workload, producers.length, ratio, mostGroups);
  if (!groups) return undefined;

  // The quickest ways, whatever routing would choose.
  const links = topology.links.map((link) => ({ ...link, cost: link.delayMs }));
  const fromConsumer = leastCostRoutes({ ...topology, links, producers: consumers });
  const roundTrips = (router: number, furtherMs = 0): Float64Array =>
    Float64Array.from(fromConsumer, (routes) => 2 * ((routes[router]?.delayMs ?? Infinity) + furtherMs));
  const toProducer = producers.map(({ router, delayMs }) => roundTrips(router, delayMs));
  const stores = withStore.map((router) => ({ capacity: capacities[router], delayMs: roundTrips(router) }));

  const sharesOf = popularity(topology, workload);
  const kinds = groups.map(({ catalog, first, last }): Packets => {
    const { segments } = workload.catalogs[catalog];
    // A request may join another that is sent up to a round trip before it, or half of one after. Those count as free.
    const joinSeconds = (1.5 * longestMs * Math.ceil(segments / workload.window)) / 1000;
    const alone = Math.exp(-sum([...sharesOf(catalog, first)]) * workload.rate * joinSeconds);
    return {
      count: ((last - first) / producers.length + 1) * segments,
      // A request for several segments takes at least as long as the mean of them.
      shares: sharesOf(catalog, last).map((share) => (share * alone) / segments),
      producerMs: toProducer[first % producers.length],
    };
  });

  const mean = leastDelay(kinds, stores, ROUNDS * kinds.length * workPerGroup <= budget ? ROUNDS : 1);
  // No latency between 0 and the longest, with that mean, varies more (Bhatia and Davis).
  const variance = mean * Math.max(0, longestMs - mean);
  return Math.max(0, mean - STANDARD_ERRORS * Math.sqrt(variance / workload.requests));
}

/** Undefined if there are more than `most` groups. */
function groupRanks({ catalogs }: Workload, producers: number, ratio: number, most: number): Ranks[] | undefined {
  const groups: Ranks[] = [];
  for (const [catalog, { contents }] of catalogs.entries()) {
    for (let producer = 0; producer < producers; producer++) {
      for (let first = producer, last; first < contents; first = last + producers) {
        const upTo = Math.min(contents - 1, first * ratio);
        last = first + Math.floor((upTo - first) / producers) * producers;
        if (groups.push({ catalog, first, last }) > most) return undefined;
      }
    }
  }
  return groups;
}

/** For a content, by consumer: the share of all requests that are from that consumer, and for that content. */
function popularity({ consumers }: Topology, workload: Workload): (catalog: number, rank: number) => Float64Array {
  const scales = workload.classes.map((entry) => {
    let weights = 0;
    for (let rank = workload.catalogs[entry.catalog].contents; rank-- > 0;) weights += zipfWeight(rank, entry.alpha);
    return entry.share / weights / sum(entry.consumers.map((n) => consumers[n].weight));
  });
  return (catalog, rank) => {
    const shares = new Float64Array(consumers.length);
    for (const [index, entry] of workload.classes.entries()) {
      if (entry.catalog !== catalog) continue;
      const share = scales[index] * zipfWeight(rank, entry.alpha);
      for (const n of entry.consumers) shares[n] += share * consumers[n].weight;
    }
    return shares;
  };
}
