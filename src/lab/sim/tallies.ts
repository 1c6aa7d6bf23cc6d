import type { Tally } from "../../base/tally.js";
import type { Router } from "../../node/router.js";
import type { Counts } from "../results/observation.js";
import type { Network } from "./network.js";

/** Tallies that each router keeps by name, added up over a network and across restarts of its routers. */
export class NetworkTallies {
  private offsets = new Map<string, Map<string, number>>();

  constructor(
    private readonly network: Network,
    private readonly talliesOf: (router: Router) => Array<[name: string, tally: Tally]>,
  ) {
    network.stopping.add((index) => this.add(this.offsets, [network.routers[index]], 1));
  }

  /** Counts from now. */
  start(): void {
    this.offsets = this.add(new Map(), this.network.running, -1);
  }

  /** By name. Outcomes that have not happened are left out. */
  read(): Record<string, Counts> {
    const totals = [...this.add(structuredClone(this.offsets), this.network.running, 1)];
    const happened = (counts: Map<string, number>): Counts => Object.fromEntries([...counts].filter(([, n]) => n));
    return Object.fromEntries(totals.map(([name, counts]) => [name, happened(counts)]));
  }

  private add(totals: typeof this.offsets, routers: Router[], sign: number): typeof this.offsets {
    for (const [name, tally] of routers.flatMap(this.talliesOf)) {
      const counts = totals.get(name) ?? totals.set(name, new Map()).get(name)!;
      for (const [outcome, count] of tally.entries()) counts.set(outcome, (counts.get(outcome) ?? 0) + sign * count);
    }
    return totals;
  }
}

/** Those that hooks declare with `context.counter`. */
export function schemeCounters(network: Network): NetworkTallies {
  return new NetworkTallies(network, ({ schemeMetrics }) =>
    Array.from(schemeMetrics.counters, ([name, { tally }]) => [name, tally]),
  );
}
