export interface Measure {
  label: string;
  /** "%" marks a ratio, which files hold as a fraction. */
  unit?: string;
  better?: "higher" | "lower";
}

/** Every measure of a run, in the order of results.csv. docs/results.md defines them. */
export const MEASURES = {
  requests: { label: "Requests" },
  hitRatio: { label: "Hit ratio", unit: "%", better: "higher" },
  byteHitRatio: { label: "Byte hit ratio", unit: "%", better: "higher" },
  aggregatedRatio: { label: "Aggregated", unit: "%" },
  producerLoad: { label: "Producer load", unit: "%", better: "lower" },
  failedRatio: { label: "Failed", unit: "%", better: "lower" },
  retransmissions: { label: "Retransmissions", better: "lower" },
  meanHops: { label: "Hops", better: "lower" },
  meanLatencyMs: { label: "Latency", unit: "ms", better: "lower" },
  p50LatencyMs: { label: "Median latency", unit: "ms", better: "lower" },
  p95LatencyMs: { label: "p95 latency", unit: "ms", better: "lower" },
  p99LatencyMs: { label: "p99 latency", unit: "ms", better: "lower" },
  meanLinkLoadKbps: { label: "Link load", unit: "kbit/s", better: "lower" },
  maxLinkLoadKbps: { label: "Busiest link", unit: "kbit/s", better: "lower" },
  goodputMbps: { label: "Goodput", unit: "Mbit/s", better: "higher" },
  maxUtilisation: { label: "Highest utilisation", unit: "%" },
  queueDrops: { label: "Queue drops", better: "lower" },
  energyJoules: { label: "Energy", unit: "J", better: "lower" },
  energySaving: { label: "Energy saving", unit: "%", better: "higher" },
  copiesPerItem: { label: "Copies per item" },
  controlBytes: { label: "Control", unit: "B" },
  helloBytes: { label: "Hellos", unit: "B" },
  hopFieldBytes: { label: "Hop fields", unit: "B" },
  seconds: { label: "Measured time", unit: "s" },
  greedyHitRatio: { label: "Offline greedy's hit ratio", unit: "%" },
  greedyLatencyMs: { label: "Offline greedy's latency", unit: "ms" },
  boundHitRatio: { label: "Most hits possible", unit: "%" },
  boundLatencyMs: { label: "Least latency possible", unit: "ms" },
} as const satisfies Record<string, Measure>;

export type MeasureKey = keyof typeof MEASURES;

/** Null where a run cannot tell. */
export type Measures = Record<MeasureKey, number | null>;

/** The offline greedy placement's counterpart of a measure. */
export const REFERENCES: Record<string, MeasureKey | undefined> = {
  hitRatio: "greedyHitRatio",
  meanLatencyMs: "greedyLatencyMs",
};

/** The bound on a measure. */
export const BOUNDS: Record<string, MeasureKey | undefined> = {
  hitRatio: "boundHitRatio",
  meanLatencyMs: "boundLatencyMs",
};

/** Also for the measures that an extension adds, which are labelled by their keys. */
export function measureOf(key: string): Measure {
  return Object.hasOwn(MEASURES, key) ? MEASURES[key as MeasureKey] : { label: key };
}

export function titleOf(key: string): string {
  const { label, unit } = measureOf(key);
  return unit ? `${label} (${unit})` : label;
}

/** A value in the unit that it is shown in. */
export function inUnit(key: string, value: number): number {
  return measureOf(key).unit === "%" ? value * 100 : value;
}
