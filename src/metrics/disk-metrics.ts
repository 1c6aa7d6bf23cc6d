import type { DiskState } from "../store/disk/disk.js";
import type { DiskTier } from "../store/disk/tier.js";
import type { Exporter } from "./exporter.js";

const STATES: readonly DiskState[] = ["starting", "up", "full", "failed"];

export function addDisk(out: Exporter, tier: DiskTier): void {
  const states = (): Array<[{ state: string }, number]> =>
    STATES.map((state) => [{ state }, Number(tier.state === state)]);
  out.gauge("cairn_disk_state", "1 for the state that the disk tier is in.", states, ["state"]);
  out.gauge("cairn_disk_entries", "Data on the disk.", () => tier.size);
  out.gauge("cairn_disk_bytes", "Bytes of the blocks in use on the disk.", () => tier.bytes);
  out.gauge("cairn_disk_max_bytes", "The most that the disk tier may take.", () => tier.maxBytes);
  out.gauge("cairn_disk_backlog_bytes", "Bytes that wait to be written.", () => tier.disk.backlogBytes);
  out.gauge("cairn_disk_index_bytes", "Memory that the disk's index takes.", () => tier.indexBytes);
  out.counter("cairn_disk_hits_total", "Those of the hits that the disk answered.", () => tier.hits);
  out.counter("cairn_disk_writes_total", "Data written to the disk.", () => tier.writes);
  out.counter("cairn_disk_evictions_total", "Data dropped from the disk to make room.", () => tier.evictions);
  out.counter("cairn_disk_skipped_total", "Data not written: the disk was behind, full or failed.", () => tier.skipped);
  out.counter("cairn_disk_damaged_total", "Damaged records dropped.", () => tier.damaged);
  out.counter("cairn_disk_failures_total", "Times that the disk became full or failed.", () => tier.disk.failures);
}
