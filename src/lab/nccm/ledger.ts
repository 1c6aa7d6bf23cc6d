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

export function codingColumns({ classes }: Observation, ledger: Pick<Ledger, "count">): Record<string, number | null> {
  const decoded = ledger.count("segments", "decoded");
  const perSegment = (outcome: string): number | null =>
    decoded ? ledger.count("link_cost", outcome) / decoded : null;
  const codedRatio = decoded / sum(classes.map(({ interests }) => interests));
  return { codedRatio, plannedCost: perSegment("planned"), measuredCost: perSegment("coded") };
}
