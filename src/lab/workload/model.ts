import type { NameKey } from "../../wire/name.js";

/** What is asked for, by whom and when, with every default applied. Plain data. */
export interface Workload {
  catalogs: Catalog[];
  classes: RequestClass[];
  /** Requests a second, from all consumers together. For a trace with times, its mean. */
  rate: number;
  /** Requests that come first and are not measured. */
  warmup: number;
  requests: number;
  /** The lifetime of an Interest, after which it is sent again, `retries` times at most. */
  timeoutMs: number;
  retries: number;
  /** Segments of one request in flight. A window that adapts starts there, and is never less. */
  window: number;
  adaptsWindow?: true;
  trace?: Trace;
}

/** The contents under one prefix. */
export interface Catalog {
  prefix: NameKey;
  contents: number;
  /** Payload bytes of one Data. Each content has its own size within the range. */
  size: { min: number; max: number };
  segments: number;
  /** The mean time for which a content stays popular; for ever if undefined. */
  lifetimeMs?: number;
  /** The FreshnessPeriod of its Data, and whether its Interests have MustBeFresh. */
  freshnessMs?: number;
  mustBeFresh?: true;
  live?: LiveVideo;
  flashCrowds?: FlashCrowds;
}

export interface LiveVideo {
  channels: number;
  viewers: number;
  /** How far the last viewer may be behind the first. */
  behindSeconds: number;
}

export interface FlashCrowds {
  everySeconds: number;
  /** The time in which a crowd falls to 1/e. */
  fadeSeconds: number;
  /** Of the requests, at a crowd's start. */
  share: number;
  /** New ones, for each crowd. */
  contents: number;
}

export interface RequestClass {
  name: string;
  /** An index into `catalogs`. Classes with the same prefix ask for the same contents. */
  catalog: number;
  /** Its fraction of all requests. */
  share: number;
  alpha: number;
  level?: number;
  /** Indices into the topology's `consumers`. */
  consumers: number[];
}

/** A column's name, or its position from 1. */
export type Column = string | number;

export interface Trace {
  file: string;
  /** This and `delimiter` are found from the file where they are not given. */
  format?: string;
  delimiter?: string;
  id?: Column;
  /** False: ignore the file's times, and send at the workload's rate. */
  time?: Column | false;
  size?: Column;
  consumer?: Column;
  timeUnit: "s" | "ms" | "us" | "ns";
  header?: boolean;
  /** By column, the values that a row must have to count, parted by "|". */
  only?: Record<string, string>;
}

export interface Request {
  /** Since the workload began. Never less than the request before. */
  timeMs: number;
  /** An index into the topology's `consumers`. */
  consumer: number;
  /** An index into `classes`. */
  requestClass: number;
  /** A number from 1, or a trace's id. */
  content: number | string;
  /** The size of the whole content, where a trace gives it. */
  bytes?: number;
}

/** Whether each content's popularity is known, and never changes. */
export function isSteady({ trace, catalogs }: Workload): boolean {
  return !trace && catalogs.every(({ lifetimeMs, live, flashCrowds }) => !lifetimeMs && !live && !flashCrowds);
}

export const MAX_CONTENTS = 50_000_000;
/** Of all classes together, since each has its own table of popularity. */
export const MAX_TOTAL_CONTENTS = 100_000_000;
/** Leaves room in an 8800-byte packet for the name, the signature and the hop fields. */
export const MAX_PAYLOAD_BYTES = 8192;
export const MAX_SEGMENTS = 1_000_000;
export const MAX_ID_BYTES = 300;
export const MAX_PREFIX_BYTES = 90;
/** Virtual time keeps a resolution under a microsecond up to here. */
export const MAX_DURATION_MS = 10 * 365 * 86_400_000;
