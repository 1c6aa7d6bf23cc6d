import { InputError, type Place } from "../../base/errors.js";
import {
  type Capacity,
  DEFAULT_QUEUE_PACKETS,
  MAX_QUEUE_PACKETS,
  MIN_BANDWIDTH_MBPS,
} from "../../faces/transmitter.js";
import type { Draft } from "./draft.js";
import type { TopologyDescription } from "./schema.js";

/** Each link's bandwidth and queue: its own, or else the topology's, which may be "stated". Notes what has no effect. */
export function capacitiesOf(
  { links, notes, routers }: Draft,
  given: TopologyDescription,
  placeOf: (key: keyof Capacity) => Place,
): Capacity[] {
  const takesBandwidths = given.bandwidthMbps === "stated";
  const queue = given.queuePackets ?? (takesBandwidths ? "stated" : undefined);
  const capacities = links.map((link): Capacity => {
    const bandwidthMbps =
      link.bandwidthMbps ?? (given.bandwidthMbps === "stated" ? link.statedBandwidthMbps : given.bandwidthMbps);
    const places = link.queuePackets ?? (queue === "stated" ? link.statedQueuePackets : queue);
    if (!bandwidthMbps) return {};
    if (bandwidthMbps < MIN_BANDWIDTH_MBPS) {
      const ends = [link.a, link.b].map((end) => JSON.stringify(routers[end].id)).join(" and ");
      const cause = `the link between ${ends} states ${bandwidthMbps} Mbit/s, and the least is ${MIN_BANDWIDTH_MBPS}`;
      throw new InputError(placeOf("bandwidthMbps"), cause);
    }
    return { bandwidthMbps, queuePackets: Math.min(Math.ceil(places || DEFAULT_QUEUE_PACKETS), MAX_QUEUE_PACKETS) };
  });

  const note = (what: string, isSo: (link: Draft["links"][number], n: number) => unknown, effect: string): void => {
    const count = links.filter(isSo).length;
    if (count > 0) notes.add(`Links with ${what}: ${count}. ${effect}`);
  };
  for (const [key, stated, what, applies] of [
    ["bandwidthMbps", "statedBandwidthMbps", "bandwidth", takesBandwidths],
    ["queuePackets", "statedQueuePackets", "queue size", queue === "stated"],
  ] as const) {
    if (given[key] === "stated" && !links.some((link) => link[stated]))
      throw new InputError(placeOf(key), `no link states a ${what}`);
    if (!applies) note(`a stated ${what}`, (link) => link[stated], `It applies only with "${key}: stated".`);
  }
  const isUnlimited = (_: unknown, n: number): boolean => !capacities[n].bandwidthMbps;
  if (takesBandwidths) note("no stated bandwidth", isUnlimited, "They have no limit.");
  const isQueueIdle = given.queuePackets !== undefined && capacities.every(isUnlimited);
  note(
    "queuePackets and no bandwidthMbps",
    (link, n) => isUnlimited(link, n) && (link.queuePackets ?? isQueueIdle),
    "Nothing waits on them.",
  );
  if (queue === "stated") {
    const isTooLong = ({ statedQueuePackets = 0 }): boolean => statedQueuePackets > MAX_QUEUE_PACKETS;
    note("a stated queue that is too long", isTooLong, `They get ${MAX_QUEUE_PACKETS} places.`);
  }
  return capacities;
}
