import { everyUnlessIdle } from "../../base/clock.js";
import type { Neighbor } from "../../forwarder/neighborhood.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import { intoMessages } from "../kit/map-messages.js";
import type { NetworkMap } from "../kit/network-map.js";
import type { Directory } from "./directory.js";
import type { Holdings } from "./holdings.js";
import type { NearestReplicaOptions } from "./options.js";
import { decodeSummaries, encodeSummary, ITEM_SIZE } from "./summary.js";

const TOPIC = "replica-summary";
/** The most that a link carries of other routers' summaries. */
const RELAYED_BYTES_PER_SECOND = 1_000_000;
/** A router that is new on this map has so long to get this one on its own, before it is told everything. */
const WELCOME_MS = 1000;

/** Sends this router's summaries, and takes in and passes on those of others: all together, once in each period. */
export function exchangeSummaries(
  context: SchemeContext,
  { periodMs, bytesPerSecond }: NearestReplicaOptions,
  map: NetworkMap,
  holdings: Holdings,
  directory: Directory,
): void {
  const { neighbors, clock } = context;
  const relayed = new Map<Neighbor, { summaries: Buffer[]; bytes: number }>();
  const mostRelayed = (RELAYED_BYTES_PER_SECOND * periodMs) / 1000;
  const namesPerPeriod = (bytesPerSecond * periodMs) / 1000 / ITEM_SIZE;
  let allowance = 0;
  let known = map.ways;

  map.changed.add(() => {
    directory.keepOnly(map.ways);
    if ([...map.ways.keys()].some((id) => !known.has(id))) holdings.repeatBy(clock.now() + WELCOME_MS);
    known = map.ways;
  });

  function relay(summary: Buffer, neighbor: Neighbor): void {
    const queue = relayed.get(neighbor) ?? { summaries: [], bytes: 0 };
    if (queue.bytes >= mostRelayed) return context.limitHit("replicaRelay");
    queue.summaries.push(summary);
    queue.bytes += summary.length;
    relayed.set(neighbor, queue);
  }

  neighbors.onMessage(TOPIC, (from, payload) => {
    for (const [summary, wire] of decodeSummaries(payload)) {
      const way = map.ways.get(summary.origin);
      if (!way || !directory.take(summary, way.delayMs + (way.hops - 1) * periodMs)) continue;
      if (way.hops >= map.radius) continue;
      const copy = Buffer.from(wire);
      for (const [id, partner] of map.partners) {
        // The origin tells its own neighbours.
        if (partner !== from && id !== summary.origin && !way.card.links.has(id)) relay(copy, partner);
      }
    }
  });

  everyUnlessIdle(
    clock,
    periodMs,
    () => {
      const own: Buffer[] = [];
      allowance = (allowance % 1) + namesPerPeriod;
      for (let summary; allowance >= 1 && (summary = holdings.nextSummary(Math.floor(allowance)));) {
        allowance -= summary.items.length / ITEM_SIZE;
        own.push(encodeSummary(summary));
      }
      if (own.length === 0 && relayed.size === 0) return allowance < 1;
      for (const partner of map.partners.values()) {
        const summaries = [...own, ...(relayed.get(partner)?.summaries ?? [])];
        for (const message of intoMessages(summaries)) neighbors.send(partner, TOPIC, message);
      }
      relayed.clear();
      return true;
    },
    { settleTicks: 3 + Math.ceil(WELCOME_MS / periodMs) },
  );
}
