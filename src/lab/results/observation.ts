import type { RequestCounts } from "../workload/counts.js";
import type { ReferenceFigures } from "./references.js";
import type { Series } from "./series.js";

// What was counted in the measured period of one run, simulated or live. What a run cannot count stays undefined.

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
  /** Frames that found the queue full. */
  dropsAToB: number;
  dropsBToA: number;
}

/** How often each outcome happened. */
export type Counts = Record<string, number>;

export interface Observation extends ReferenceFigures {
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
  decisions?: Counts;
  counters?: Record<string, Counts>;
  faults?: number;
  firstFault?: string;
  /** These two cover the warm-up too. */
  series?: Series;
  warmupMs?: number;
  /** Further measures, which become further columns. */
  extra?: Record<string, number | null>;
  /** What may have bent the figures, such as a table that was full. */
  warnings?: string[];
}
