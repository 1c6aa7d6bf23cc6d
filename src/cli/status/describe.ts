import { alignColumns } from "../../lab/terminal.js";
import { showEdgeDegree } from "../../neighbors/edp.js";
import type { Status } from "../../node/status.js";

const count = (value: number): string => value.toLocaleString("en-US");
const size = (bytes: number): string =>
  bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
const figures = (counts: Record<string, number> = {}): string[] =>
  Object.entries(counts).map(([label, value]) => `${count(value)} ${label}`);

/** The most frequent first. */
function tally(counts: Record<string, number>): string {
  const sorted = Object.entries(counts).sort(([, a], [, b]) => b - a);
  return sorted.map(([label, value]) => `${label} ${count(value)}`).join(", ") || "none";
}

function groupRows({ groups = { count: 0, listed: [] } }: Status): string[][] {
  const rows = groups.listed.map(({ prefix, member, neighbors }) => [
    "group",
    `${prefix}${member ? " (member)" : ""}, to ${neighbors.join(", ") || "no neighbour"}`,
  ]);
  return groups.count > rows.length ? [...rows, ["", `and ${count(groups.count - rows.length)} more`]] : rows;
}

function storeRows({ entries, capacity, bytes, disk, scheme }: Status["cache"]): string[][] {
  const own = figures(scheme?.held);
  const packets = `${count(entries)} of ${count(capacity)} packets, ${size(bytes)}`;
  const rows = [["store", own.length > 0 && entries === 0 ? own.join(", ") : [packets, ...own].join("; ")]];
  if (!disk) return rows;
  const { state, skipped, damaged } = disk;
  const troubles = [
    state !== "up" && state,
    skipped > 0 && `${count(skipped)} not written`,
    damaged > 0 && `${count(damaged)} damaged`,
  ];
  const held = `${count(disk.entries)} packets, ${size(disk.bytes)} of ${size(disk.maxBytes)}`;
  return [...rows, ["disk", [held, ...troubles.filter(Boolean)].join("; ")]];
}

function lookupRows({ hits, misses, staleMisses, disk, scheme }: Status["cache"]): string[][] {
  const own = figures(scheme?.answered);
  // Where the scheme answers misses itself, the store's hit ratio would mislead.
  const ratio = hits + misses > 0 && own.length === 0 ? ` (${((100 * hits) / (hits + misses)).toFixed(1)}% hit)` : "";
  const fromDisk = disk ? ` (${count(disk.hits)} from the disk)` : "";
  const rows = [["lookups", [`hits ${count(hits)}${fromDisk}, misses ${count(misses)}${ratio}`, ...own].join("; ")]];
  if (staleMisses > 0)
    rows.push(["stale", `${count(staleMisses)} of the misses had MustBeFresh and found only stale Data`]);
  return rows;
}

export function describeStatus(status: Status): string {
  const { cache, tables, neighbors } = status;
  const betweenness = Number(status.egoBetweenness.toFixed(2));
  const summary = alignColumns([
    ["router", `${status.name}${status.edge ? " (edge)" : ""}, Cairn ${status.version}`],
    ["position", `edge-degree ${showEdgeDegree(status.edgeDegree)}, ego betweenness ${betweenness}`],
    ["scheme", `${cache.placement} + ${cache.replacement}`],
    ...storeRows(cache),
    ...lookupRows(cache),
    ["decisions", tally(cache.decisions)],
    [
      "tables",
      `faces ${count(tables.faces)}, routes ${count(tables.routes)}, FIB ${count(tables.fibEntries)}, PIT ${count(tables.pitEntries)}`,
    ],
    ["drops", tally(status.drops)],
    ...groupRows(status),
  ]);
  if (neighbors.length === 0) return summary;
  const rows = neighbors.map(({ uri, name, alive, delayMs, bytesIn, bytesOut }) => [
    uri,
    name || "-",
    alive ? "up" : "down",
    delayMs === undefined ? "-" : `${delayMs.toFixed(2)} ms`,
    size(bytesIn),
    size(bytesOut),
  ]);
  return `${summary}\n\n${alignColumns([["neighbour", "name", "state", "delay", "in", "out"], ...rows], 3)}`;
}
