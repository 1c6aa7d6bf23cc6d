import type { Reference } from "./greedy.js";
import { Latencies } from "./statistics.js";

// What was counted in the measured period of one run, simulated or live. What a run cannot count stays undefined.

/** What the consumers saw of one class. */
export class RequestCounts {
  requests = 0;
  failed = 0;
  /** One for each segment asked for, however often it had to be sent. */
  interests = 0;
  /** Those of them that were not sent, because their consumer was already waiting for that Data. */
  joined = 0;
  retransmissions = 0;
  /** Of the requests that were answered. */
  readonly latencies = new Latencies();
  /** Of the Data received. */
  bytes = 0;
  /** Those bytes, each times the routers between its consumer and its producer. */
  noCacheByteHops = 0;
  /** Known only where packets can be followed. Without it, the routers' counters give the totals. */
  origins?: Origins;
}

/** Where Data came from. Each segment of a request for n counts as 1/n, but in `hitBytes` and `producerInterests`. */
export class Origins {
  hits = 0;
  hitBytes = 0;
  aggregated = 0;
  hops = 0;
  producerInterests = 0;
}

/** `entries` is taken at the end; the others are counted over the measured period. */
export const ROUTER_COUNTS = [
  "hits",
  "misses",
  "aggregated",
  "inserts",
  "evictions",
  "entries",
  "energyJoules",
] as const;

export type RouterCounts = Partial<Record<(typeof ROUTER_COUNTS)[number], number>>;

/** Everything sent, with link headers, but hellos. */
export interface LinkCounts {
  bytesAToB: number;
  bytesBToA: number;
}

export interface Observation {
  seconds: number;
  /** In the order of the workload's classes, and of the topology's routers and links. */
  classes: RequestCounts[];
  routers: Array<RouterCounts & { capacity: number }>;
  links?: LinkCounts[];
  /** Interests that reached a producer. */
  producerInterests?: number;
  /** Different names in all the stores together, at the end. */
  distinctItems?: number;
  controlBytes?: number;
  helloBytes?: number;
  hopFieldBytes?: number;
  greedy?: Reference;
  /** Further measures, which become further columns. */
  extra?: Record<string, number | null>;
  /** What may have bent the figures, such as a table that was full. */
  warnings?: string[];
}
