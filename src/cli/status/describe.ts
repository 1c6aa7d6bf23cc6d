import { alignColumns } from "../../lab/terminal.js";
import type { Status } from "../../node/status.js";

const count = (value: number): string => value.toLocaleString("en-US");
const size = (bytes: number): string =>
  bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;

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

export function describeStatus(status: Status): string {
  const { cache, tables, neighbors } = status;
  const lookups = cache.hits + cache.misses;
  const ratio = lookups > 0 ? ` (${((100 * cache.hits) / lookups).toFixed(1)}% hit)` : "";
  const betweenness = Number(status.egoBetweenness.toFixed(2));
  const summary = alignColumns([
    ["router", `${status.name}${status.edge ? " (edge)" : ""}, Cairn ${status.version}`],
    ["position", `edge-degree ${status.edgeDegree}, ego betweenness ${betweenness}`],
    ["scheme", `${cache.placement} + ${cache.replacement}`],
    ["store", `${count(cache.entries)} of ${count(cache.capacity)} packets, ${size(cache.bytes)}`],
    ["lookups", `hits ${count(cache.hits)}, misses ${count(cache.misses)}${ratio}`],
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
