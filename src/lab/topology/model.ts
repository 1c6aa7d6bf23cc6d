import type { Capacity } from "../../faces/transmitter.js";

/** A network, with every default applied. Plain data, so that it can be sent to a worker or written as JSON. */
export interface Topology {
  /** A file's base name, or a generator's name. */
  name: string;
  format: string;
  routers: TopologyRouter[];
  links: TopologyLink[];
  consumers: Consumer[];
  producers: Producer[];
  /** Link entries as written, before parallel links were merged and self-loops left out. */
  linkRecords: number;
  selfLoops: number;
  /** What was merged, left out or assumed, in words for the user. */
  notes: string[];
}

export interface TopologyRouter {
  id: string;
  label?: string;
  /** In packets. Overrides the experiment's `cache.capacity`. */
  capacity?: number;
  /** Where to draw it; y grows upwards. */
  x?: number;
  y?: number;
  /** Keys of the node configuration, for this router alone. */
  config?: Record<string, unknown>;
  /** Cairn, unless it says otherwise. */
  forwarder?: "cairn" | "nfd";
}

/** `a` and `b` are indices into `routers`. */
export interface TopologyLink extends Capacity {
  a: number;
  b: number;
  /** One way. */
  delayMs: number;
  cost: number;
  /** The chance that a packet is lost, in each direction. */
  loss: number;
  /** What another tool's file states. They apply only where a topology asks for "stated". */
  statedBandwidthMbps?: number;
  statedQueuePackets?: number;
  /** Present if both ends use NDNLPv2 reliability. */
  reliability?: true;
}

export interface Producer {
  /** An index into `routers`. */
  router: number;
  delayMs: number;
}

export interface Consumer extends Producer {
  /** Its share of the requests, relative to the other consumers. */
  weight: number;
  /** The level of its requests, where their class sets none. */
  level?: number;
}

export const MAX_ROUTERS = 100_000;
export const MAX_LINKS = 1_000_000;
/** Routers and links in all the topologies of one experiment, which are in memory together. */
export const MAX_SWEPT_ENTRIES = 5_000_000;
export const MAX_DELAY_MS = 3_600_000;
export const MAX_COST = 2 ** 32;

/** Finds a router by id or, failing that, by a label or a spelling in other letter case that only one has. */
export function routerFinder(routers: readonly TopologyRouter[]): (name: string) => number | undefined {
  const byId = new Map(routers.map(({ id }, index) => [id, index]));
  let byAlias: Map<string, number | undefined> | undefined;
  return (name) => byId.get(name) ?? (byAlias ??= aliasesOf(routers)).get(name.toLowerCase());
}

/** Undefined for a name that several routers have. */
function aliasesOf(routers: readonly TopologyRouter[]): Map<string, number | undefined> {
  const aliases = new Map<string, number | undefined>();
  for (const [index, { id, label = id }] of routers.entries()) {
    for (const alias of new Set([id.toLowerCase(), label.toLowerCase()])) {
      aliases.set(alias, aliases.has(alias) ? undefined : index);
    }
  }
  return aliases;
}
