import { ratio } from "../../results/rounding.js";
import type { StepCounts } from "../../results/series.js";
import { RequestCounts } from "../../workload/counts.js";
import type { Meter } from "../run/meter.js";
import type { TestbedSpec } from "../spec/load.js";

const COUNTERS = {
  delivered: "cairn_response_hops_count",
  hits: "cairn_cs_hits_total",
  fetched: "cairn_upstream_rtt_seconds_count",
  fetchSeconds: "cairn_upstream_rtt_seconds_sum",
  unsatisfied: "cairn_interests_unsatisfied_total",
};

type Reading = Record<keyof typeof COUNTERS, number>;

/**
 * What users' own applications meet, as far as routers can tell. Each Data that a router hands to an application is an
 * answered request, which took that router's mean time for the step. Each Interest that an edge router gives up is a
 * failed one. Routers do not count passing Interests apart, so where they have both kinds these are estimates.
 */
export class UsersEstimate {
  readonly counts = new RequestCounts();
  private readonly last: Array<Reading | undefined> = [];
  private latencyMs = 0;

  constructor(
    private readonly spec: TestbedSpec,
    private readonly meter: Meter,
  ) {}

  /** What has happened since the last call. */
  step(): Partial<StepCounts> {
    let [answered, failed, latencyMs] = [0, 0, 0];
    for (const [router, { edge }] of this.spec.configs.entries()) {
      const { delivered, hits, fetched, fetchSeconds, unsatisfied } = this.growthAt(router);
      answered += delivered;
      latencyMs += (delivered * 1000 * fetchSeconds) / (hits + fetched || 1);
      if (edge) failed += unsatisfied;
    }
    const requests = answered + failed;
    this.counts.interests = this.counts.requests += requests;
    this.counts.failed += failed;
    this.latencyMs += latencyMs;
    return { requests, interests: requests, answered, failed, latencyMs };
  }

  meanLatencyMs(): number | null {
    return ratio(this.latencyMs, this.counts.requests - this.counts.failed);
  }

  private growthAt(router: number): Reading {
    const [before, now, growth] = [this.last[router], {} as Reading, {} as Reading];
    for (const [key, metric] of Object.entries(COUNTERS) as Array<[keyof Reading, string]>) {
      now[key] = this.meter.count(metric, {}, router);
      growth[key] = now[key] - (before?.[key] ?? 0);
    }
    this.last[router] = now;
    return growth;
  }
}
