import { sum } from "../../base/lists.js";
import type { Observation } from "../results/observation.js";
import type { Network } from "../sim/network.js";
import { type NetworkTallies, schemeCounters } from "../sim/tallies.js";

/** NCCM's counters, added up over a simulated network and across restarts of its routers. */
export class Ledger {
  private readonly counters: NetworkTallies;

  constructor(private readonly network: Network) {
    this.counters = schemeCounters(network);
  }

  /** Counts from now. */
  start(): void {
    this.counters.start();
  }

  count(name: string, outcome: string): number {
    return this.counters.read()[`nccm_${name}`]?.[outcome] ?? 0;
  }

  /** In packets. */
  held(router: number): number {
    return this.network.routers[router].schemeMetrics.gauges.get("nccm_held_packets")?.read() ?? 0;
  }
}

export type Counts = Pick<Ledger, "count">;

/** What decoding adds to the links counted. Each segment was counted with one, as if from a producer to its router. */
export function decodedHops(ledger: Counts): number {
  return ledger.count("hops", "planned") - ledger.count("origins", "cache");
}

export function codingColumns({ classes }: Observation, ledger: Counts): Record<string, number | null> {
  const decoded = ledger.count("segments", "decoded");
  const perSegment = (outcome: string): number | null =>
    decoded ? ledger.count("link_cost", outcome) / decoded : null;
  const codedRatio = decoded / sum(classes.map(({ interests }) => interests));
  return { codedRatio, plannedCost: perSegment("planned"), measuredCost: perSegment("coded") };
}
