import { sum } from "../../base/lists.js";
import type { Router } from "../../node/router.js";
import type { Observation } from "../results/observation.js";
import type { Network } from "../sim/network.js";

/** NCCM's counters, added up over a simulated network and across restarts of its routers. */
export class Ledger {
  private readonly offsets = new Map<string, number>();

  constructor(private readonly network: Network) {
    network.stopping.add((index) => this.carry(network.routers[index], 1));
  }

  /** Counts from now. */
  start(): void {
    this.offsets.clear();
    for (const router of this.running) this.carry(router, -1);
  }

  count(name: string, outcome: string): number {
    const counts = this.running.map(
      ({ schemeMetrics }) => schemeMetrics.counters.get(`nccm_${name}`)?.tally.get(outcome) ?? 0,
    );
    return sum(counts) + (this.offsets.get(`nccm_${name} ${outcome}`) ?? 0);
  }

  /** In packets. */
  held(router: number): number {
    return this.network.routers[router].schemeMetrics.gauges.get("nccm_held_packets")?.read() ?? 0;
  }

  private get running(): Router[] {
    return this.network.routers.filter((_, index) => this.network.isRunning(index));
  }

  private carry({ schemeMetrics }: Router, sign: number): void {
    for (const [name, { tally }] of schemeMetrics.counters) {
      for (const [outcome, count] of tally.entries()) {
        this.offsets.set(`${name} ${outcome}`, (this.offsets.get(`${name} ${outcome}`) ?? 0) + sign * count);
      }
    }
  }
}

export function codingColumns({ classes }: Observation, ledger: Pick<Ledger, "count">): Record<string, number | null> {
  const decoded = ledger.count("segments", "decoded");
  const perSegment = (outcome: string): number | null =>
    decoded ? ledger.count("link_cost", outcome) / decoded : null;
  const codedRatio = decoded / sum(classes.map(({ interests }) => interests));
  return { codedRatio, plannedCost: perSegment("planned"), measuredCost: perSegment("coded") };
}
