import type { Place } from "../../base/errors.js";
import { capacitiesOf } from "./capacity.js";
import type { Draft } from "./draft.js";
import { componentsOf, degreesOf } from "./graph.js";
import type { Topology, TopologyLink } from "./model.js";
import type { TopologyDescription } from "./schema.js";

export const DEFAULT_LINK_DELAY_MS = 2;
export const DEFAULT_ACCESS_DELAY_MS = 1;

/** The draft's links with every value filled in. Notes what had to be assumed. */
export function completeLinks(
  draft: Draft,
  given: TopologyDescription,
  placeOf: (key: keyof TopologyDescription) => Place,
): TopologyLink[] {
  const { links, notes } = draft;
  const known = links.flatMap(({ delayMs }) => delayMs ?? []).sort((a, b) => a - b);
  const median = known.at(known.length >> 1);
  const fallbackMs = given.delayMs ?? median ?? DEFAULT_LINK_DELAY_MS;
  if (given.delayMs === undefined && known.length < links.length) {
    const why = median === undefined ? "" : ", the median of the others";
    notes.add(`Links with no delay: ${links.length - known.length}. They get ${fallbackMs} ms${why}.`);
  }
  const costless = links.filter(({ cost }) => cost === undefined).length;
  if (given.cost === undefined && costless > 0) notes.add(`Links with no cost: ${costless}. They cost 1.`);
  const capacities = capacitiesOf(draft, given, placeOf);
  return links.map((link, n) => {
    const { a, b, delayMs = fallbackMs, cost, statedBandwidthMbps, statedQueuePackets } = link;
    const { loss = given.loss ?? 0, reliability = given.reliability } = link;
    return {
      a,
      b,
      delayMs,
      cost: cost ?? (given.cost === "delay" ? delayMs : (given.cost ?? 1)),
      loss,
      ...(reliability && { reliability }),
      ...capacities[n],
      ...(statedBandwidthMbps && { statedBandwidthMbps }),
      ...(statedQueuePackets && { statedQueuePackets }),
    };
  });
}

type Shape = Pick<Topology, "routers" | "links">;

/** The component that holds `router`, or else the largest. */
function componentAround(shape: Shape, router: number | undefined): number[] {
  const components = componentsOf(shape);
  return components.find((members) => router !== undefined && members.includes(router)) ?? components[0];
}

/** The router with the most links, among those that `consumer` can reach. */
export function defaultProducer(shape: Shape, consumer: number | undefined): number {
  const degrees = degreesOf(shape);
  return componentAround(shape, consumer).reduce((best, router) => (degrees[router] > degrees[best] ? router : best));
}

/** The third of the routers with the fewest links, and all that tie with them, among those that reach a producer. */
export function defaultConsumers(shape: Shape, producers: number[]): number[] {
  const degrees = degreesOf(shape);
  const taken = new Set(producers);
  const reachable = componentAround(shape, producers[0]);
  const free = reachable.filter((router) => !taken.has(router));
  if (free.length === 0) return reachable;
  const limit = free.map((router) => degrees[router]).sort((a, b) => a - b)[Math.ceil(free.length / 3) - 1];
  return free.filter((router) => degrees[router] <= limit);
}
