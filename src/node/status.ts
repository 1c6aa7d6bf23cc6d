import { VERSION } from "../base/version.js";
import { FaceCounters } from "../forwarder/face.js";
import type { PlacementStatus } from "../forwarder/placement.js";
import type { DiskState } from "../store/disk/disk.js";
import type { DiskTier } from "../store/disk/tier.js";
import type { Router } from "./router.js";
import type { GroupStatus } from "./routing.js";

/** One router at a glance: what /status serves. */
export interface Status {
  name: string;
  version: string;
  edge: boolean;
  edgeDegree: number;
  egoBetweenness: number;
  cache: {
    placement: string;
    replacement: string;
    capacity: number;
    entries: number;
    bytes: number;
    hits: number;
    misses: number;
    /** Those of the misses where the store held the Data, but stale. */
    staleMisses: number;
    /** What became of passing Data, by outcome. */
    decisions: Record<string, number>;
    /** The figures above are those of memory, but for hits and misses, which are of both tiers. */
    disk?: DiskStatus;
    /** What the placement holds and answers outside the Content Store. */
    scheme?: PlacementStatus;
  };
  /** What carries UDP. A simulated router has none. */
  udp?: "batched" | "node:dgram";
  tables: { faces: number; routes: number; fibEntries: number; pitEntries: number };
  /** Prefixes that routing has a way to, and the updates that it has still to deal with: none once converged. */
  routing: { prefixes: number; backlog: number };
  /** The groups that it knows: how many, and the first 100. A router of the first release leaves this out. */
  groups?: { count: number; listed: GroupStatus[] };
  neighbors: Array<{ uri: string; name: string; alive: boolean; delayMs?: number; bytesIn: number; bytesOut: number }>;
  drops: Record<string, number>;
  /** How often a daemon has read its configuration again. Only over HTTP. */
  reloads?: { applied: number; refused: number };
}

interface DiskStatus {
  state: DiskState;
  entries: number;
  bytes: number;
  maxBytes: number;
  hits: number;
  /** Packets that were not written, and records that were dropped. */
  skipped: number;
  damaged: number;
}

function diskStatus({ state, size, bytes, maxBytes, hits, skipped, damaged }: DiskTier): DiskStatus {
  return { state, entries: size, bytes, maxBytes, hits, skipped, damaged };
}

export function statusOf({ config, store, neighbors, rib, routing, pipelines }: Router): Status {
  const { caching, faces, fib, pit } = pipelines;
  const scheme = caching.schemeStatus();
  const total = new FaceCounters();
  for (const counters of faces.totals().values()) total.add(counters);
  return {
    name: config.name,
    version: VERSION,
    edge: config.edge,
    edgeDegree: neighbors.edgeDegree,
    egoBetweenness: neighbors.betweenness,
    cache: {
      placement: config.cache.placement.definition.name,
      replacement: config.cache.replacement.definition.name,
      capacity: store.capacity,
      entries: store.size,
      bytes: store.bytes,
      hits: caching.hits,
      misses: caching.misses,
      staleMisses: caching.staleMisses,
      decisions: Object.fromEntries(caching.decisions.get(caching.scheme.name)?.entries() ?? []),
      ...(store.disk && { disk: diskStatus(store.disk) }),
      ...(scheme && { scheme }),
    },
    udp: neighbors.links?.udp,
    tables: { faces: faces.size, routes: rib.size, fibEntries: fib.size, pitEntries: pit.size },
    routing: routing.status,
    groups: { count: fib.groups.size, listed: routing.listGroups() },
    neighbors: neighbors.peers.map(({ face, name, alive, delayMs }) => ({
      uri: face.label,
      name,
      alive,
      delayMs,
      bytesIn: face.counters.in.bytes,
      bytesOut: face.counters.out.bytes,
    })),
    drops: Object.fromEntries(total.drops.entries()),
  };
}
