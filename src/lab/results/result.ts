import { transportJoules } from "../../base/energy.js";
import { sum } from "../../base/lists.js";
import { MEASURES, type Measures } from "../experiment/measures.js";
import type { Parameters, Run } from "../experiment/model.js";
import { Latencies, type Origins, type RequestCounts } from "../workload/counts.js";
import { congestionMeasures, type LinkResult, linkResults } from "./link-results.js";
import { type Counts, type Observation, ROUTER_COUNTS, type RouterCounts } from "./observation.js";
import { type Maybe, ratio, rounded } from "./rounding.js";
import type { SeriesColumns } from "./series.js";

type RequestMeasures = Pick<
  Measures,
  | "requests"
  | "hitRatio"
  | "byteHitRatio"
  | "aggregatedRatio"
  | "producerLoad"
  | "failedRatio"
  | "retransmissions"
  | "meanHops"
  | "meanLatencyMs"
  | "p50LatencyMs"
  | "p95LatencyMs"
  | "p99LatencyMs"
>;

/** What one run produced, however it was run. A measure that it cannot give is null. */
export interface RunResult extends Measures {
  /** From 1, in the order of the sweep. */
  run: number;
  /** Where it came from, in a report that sets several experiments side by side. */
  source?: string;
  scheme: string;
  placement: string;
  replacement: string;
  seed: number;
  parameters: Parameters;
  /** Measures that only some schemes have. */
  extra?: Record<string, number | null>;
  /** What became of each Data at each router: "stored", or why not. */
  decisions?: Counts;
  /** The scheme's own, by name. A live run has none. */
  counters?: Record<string, Counts>;
  /** Exceptions that routers caught. With any, the figures are not those of the scheme as it was meant. */
  faults?: number;
  /** With its file and line. */
  firstFault?: string;
  warnings: string[];
  /** Measures over time, the warm-up included. */
  series?: SeriesColumns & { warmupSeconds: number };
  /** The latency at each whole percentile, from 0 to 100. Absent if no request was answered. */
  latencyPercentilesMs?: number[];
  classes: Array<{ class: string; level: number | null } & RequestMeasures>;
  routers: Array<{ router: string; storeCapacity: number } & Record<keyof RouterCounts, number | null>>;
  links: LinkResult[];
}

/** Null if any of them is not known. */
function total<T>(items: readonly T[], read: (item: T) => Maybe): number | null {
  const values = items.map(read);
  return values.every((value) => typeof value === "number") ? sum(values) : null;
}

function latenciesOf(classes: readonly RequestCounts[]): Latencies {
  const latencies = new Latencies();
  for (const counts of classes) latencies.include(counts.latencies);
  return latencies;
}

function requestMeasures(classes: readonly RequestCounts[]): RequestMeasures {
  const requests = total(classes, (counts) => counts.requests);
  const origins = (key: keyof Origins): number | null => total(classes, (counts) => counts.origins?.[key]);
  const latencies = latenciesOf(classes);
  return {
    requests,
    hitRatio: ratio(origins("hits"), requests),
    byteHitRatio: ratio(
      origins("hitBytes"),
      total(classes, ({ bytes }) => bytes),
    ),
    aggregatedRatio: ratio(origins("aggregated"), requests),
    producerLoad: ratio(
      origins("producerInterests"),
      total(classes, ({ interests }) => interests),
    ),
    failedRatio: ratio(
      total(classes, ({ failed }) => failed),
      requests,
    ),
    retransmissions: total(classes, ({ retransmissions }) => retransmissions),
    meanHops: ratio(origins("hops"), latencies.count),
    meanLatencyMs: rounded(latencies.mean()),
    p50LatencyMs: rounded(latencies.percentile(50)),
    p95LatencyMs: rounded(latencies.percentile(95)),
    p99LatencyMs: rounded(latencies.percentile(99)),
  };
}

export function resultOf(run: Run, observation: Observation): RunResult {
  const { topology, workload } = run;
  const { seconds, classes, routers, greedy, extra, decisions, counters, faults = 0, firstFault } = observation;
  const { series, warmupMs = 0 } = observation;
  const links = linkResults(topology, observation);
  const linkLoad = total(links, ({ loadKbps }) => loadKbps);
  const overRouters = (key: keyof RouterCounts): number | null => total(routers, (counts) => counts[key]);
  const energyShare = ratio(overRouters("energyJoules"), transportJoules(total(classes, (of) => of.noCacheByteHops)!));

  const seen = requestMeasures(classes);
  const interests = total(classes, (counts) => counts.interests);
  const aggregated = total([overRouters("aggregated"), total(classes, ({ joined }) => joined)], (count) => count);
  const measures: Measures = {
    ...seen,
    hitRatio: seen.hitRatio ?? ratio(overRouters("hits"), interests),
    aggregatedRatio: seen.aggregatedRatio ?? ratio(aggregated, interests),
    producerLoad: ratio(observation.producerInterests, interests),
    meanLinkLoadKbps: ratio(linkLoad, links.length),
    maxLinkLoadKbps:
      linkLoad === null || links.length === 0 ? null : links.reduce((most, link) => Math.max(most, link.loadKbps!), 0),
    goodputMbps: ratio(sum(classes.map(({ bytes }) => bytes)), seconds * 125_000),
    ...congestionMeasures(links),
    energyJoules: rounded(overRouters("energyJoules")),
    energySaving: energyShare === null ? null : rounded(1 - energyShare),
    copiesPerItem: ratio(overRouters("entries"), observation.distinctItems),
    controlBytes: rounded(observation.controlBytes),
    helloBytes: rounded(observation.helloBytes),
    hopFieldBytes: rounded(observation.hopFieldBytes),
    seconds: rounded(seconds),
    greedyHitRatio: rounded(greedy?.hitRatio),
    greedyLatencyMs: rounded(greedy?.meanLatencyMs),
    boundHitRatio: rounded(observation.boundHitRatio),
    boundLatencyMs: rounded(observation.boundLatencyMs),
  };
  const further = Object.entries(extra ?? {}).filter(([key]) => !(key in MEASURES));
  const latencies = latenciesOf(classes);
  return {
    run: run.number,
    scheme: run.scheme,
    placement: run.placement,
    replacement: run.replacement,
    seed: run.seed,
    parameters: run.parameters,
    ...measures,
    ...(further.length > 0 && { extra: Object.fromEntries(further.map(([key, value]) => [key, rounded(value)])) }),
    ...(decisions && { decisions }),
    ...(counters && { counters }),
    faults,
    ...(firstFault !== undefined && { firstFault }),
    warnings: observation.warnings ?? [],
    classes: workload.classes.map(({ name, level = null }, n) => ({
      class: name,
      level,
      ...requestMeasures([classes[n]]),
    })),
    routers: routers.map((counts, n) => ({
      router: topology.routers[n].id,
      storeCapacity: counts.capacity,
      ...(Object.fromEntries(ROUTER_COUNTS.map((key) => [key, rounded(counts[key])])) as Record<
        keyof RouterCounts,
        number | null
      >),
    })),
    links,
    ...(series && { series: { warmupSeconds: rounded(warmupMs / 1000)!, ...series.columns() } }),
    ...(latencies.count > 0 && {
      latencyPercentilesMs: Array.from({ length: 101 }, (_, percent) => rounded(latencies.percentile(percent))!),
    }),
  };
}

/** How a caller follows and stops a series of runs, simulated or live. */
export interface Watchers {
  /** Stops the runs under way; the promise rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Told each run's result as it ends, in any order. */
  onResult?(result: RunResult): void;
  /** Told the fraction of all requests that has been sent. */
  onProgress?(fraction: number): void;
}
