import { UserError } from "../../../base/errors.js";
import { limitsSchema } from "../../../base/limits.js";
import { sum } from "../../../base/lists.js";
import { Tally } from "../../../base/tally.js";
import type { Observation } from "../../results/observation.js";
import { type Deployment, fetchText } from "../deployment/deployment.js";
import type { TestbedSpec } from "../spec/load.js";

/** Values by series, as /metrics spells it: `name{label="value"}`. */
type Samples = Map<string, number>;

/** Reads the routers' metrics over the measured period, across their restarts. */
export class Meter {
  /** For each router: how much its counters have grown, and what it last showed. */
  private readonly grown: Samples[];
  private readonly last: Samples[];
  private readonly capacities: number[] = [];

  constructor(
    private readonly spec: TestbedSpec,
    private readonly deployment: Deployment,
  ) {
    this.grown = spec.names.map((): Samples => new Map());
    this.last = spec.names.map((): Samples => new Map());
  }

  async read(router: number): Promise<void> {
    const text = await fetchText(this.deployment.endpoints[router].http, "/metrics");
    if (text === undefined) {
      await this.deployment.check();
      throw new UserError(`router ${this.spec.names[router]} does not serve its metrics`);
    }
    const samples: Samples = new Map();
    for (const [, series, value] of text.matchAll(/^(cairn_.*) (\S+)$/gm)) samples.set(series, Number(value));
    const [grown, last] = [this.grown[router], this.last[router]];
    for (const [series, value] of samples)
      grown.set(series, (grown.get(series) ?? 0) + value - (last.get(series) ?? 0));
    this.last[router] = samples;
    this.capacities[router] = samples.get("cairn_cs_capacity")!;
  }

  /** The router is gone, and its counters will start again from nothing. */
  forget(router: number): void {
    this.last[router] = new Map();
  }

  /** What has been read so far does not count. */
  reset(): void {
    for (const samples of this.grown) samples.clear();
  }

  /** The growth of a counter, over all routers or at one, in the series that have all of `labels`. */
  count(name: string, labels: Record<string, string> = {}, router?: number): number {
    const pairs = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
    const matches = (series: string): boolean =>
      series.split("{", 1)[0] === name && pairs.every((pair) => series.includes(pair));
    const routers = router === undefined ? this.grown : [this.grown[router]];
    return sum(routers.flatMap((samples) => [...samples].flatMap(([series, value]) => (matches(series) ? value : []))));
  }

  gauge(name: string, router: number): number {
    return this.last[router].get(name) ?? 0;
  }

  observe(): Pick<Observation, "routers" | "links" | "decisions" | "faults"> & { warnings: string[] } {
    const routers = this.last.map((_, n) => {
      const count = (name: string, labels?: Record<string, string>): number =>
        this.count(`cairn_${name}_total`, labels, n);
      return {
        capacity: this.capacities[n],
        hits: count("cs_hits"),
        misses: count("cs_misses"),
        aggregated: count("interests_aggregated"),
        inserts: count("cs_inserts"),
        evictions: count("cs_evictions"),
        entries: this.gauge("cairn_cs_entries", n),
        energyJoules: count("energy_transport_joules") + count("energy_caching_joules"),
      };
    });
    const sent = (router: number, face: string): number =>
      this.count("cairn_bytes_total", { face, direction: "out" }, router) -
      this.count("cairn_control_bytes_total", { face, direction: "out" }, router);
    const dropped = (router: number, face: string): number =>
      this.count("cairn_drops_total", { face, reason: "queue-full" }, router);
    const links = this.spec.run.topology.links.map(({ a, b }, n) => {
      const [toB, toA] = this.deployment.uris[n];
      const [dropsAToB, dropsBToA] = [dropped(a, toB), dropped(b, toA)];
      return { bytesAToB: sent(a, toB), bytesBToA: sent(b, toA), dropsAToB, dropsBToA };
    });

    const decisions = new Tally();
    for (const [series, count] of this.grown.flatMap((samples) => [...samples])) {
      const outcome = /^cairn_placement_decisions_total\{.*outcome="(.*)"\}$/.exec(series)?.[1];
      if (outcome !== undefined && count > 0) decisions.add(outcome, count);
    }
    const faults = this.count("cairn_faults_total");
    const troubles: Array<[string, number]> = [["Routers caught an exception", faults]];
    for (const limit of Object.keys(limitsSchema.shape)) {
      troubles.push([`Routers reached node.limits.${limit}`, this.count("cairn_limit_hits_total", { limit })]);
    }
    return {
      routers,
      links,
      decisions: Object.fromEntries(decisions.entries()),
      faults,
      warnings: troubles.flatMap(([what, times]) => (times > 0 ? `${what}: ${times} times.` : [])),
    };
  }
}
