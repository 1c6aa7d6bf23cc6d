import { groupBy, sum } from "../../base/lists.js";
import { inUnit } from "../experiment/measures.js";
import type { Case } from "../results/cases.js";
import type { SeriesMeasure } from "../results/series.js";
import { estimate } from "../results/statistics.js";

/** One scheme's line. It breaks where `y` is NaN. */
export interface Curve {
  scheme: string;
  points: Array<{ x: number; y: number }>;
}

/** A last step with less than this share of the requests of the one before is mostly chance. */
const LEAST_LAST_STEP = 0.5;

/** The mean over a case's seeds, at the middle of each step. Retransmissions are given by the second. */
export function curveOverTime({ scheme, results }: Case, key: SeriesMeasure): Curve {
  const all = results.flatMap(({ series }) => series ?? []);
  const samples = all
    .filter(({ stepSeconds }) => stepSeconds === all[0].stepSeconds)
    .flatMap(({ seconds, stepSeconds, requests, [key]: values }) => {
      const isCut = requests.at(-1)! < LEAST_LAST_STEP * requests.at(-2)!;
      return seconds.slice(0, isCut ? -1 : undefined).map((start, step) => ({
        x: start + stepSeconds / 2,
        y: values[step] && values[step] / (key === "retransmissions" ? stepSeconds : 1),
      }));
    });
  const points = groupBy(samples, ({ x }) => x).map((same) => ({
    x: same[0].x,
    y: inUnit(key, estimate(same.map(({ y }) => y))?.mean ?? NaN),
  }));
  return { scheme, points };
}

/** The share of the answered requests that took at most each latency, over all of a case's seeds. */
export function latencyCurve({ scheme, results }: Case): Curve {
  const seeds = results.flatMap(({ latencyPercentilesMs }) => (latencyPercentilesMs ? [latencyPercentilesMs] : []));
  if (seeds.length === 0) return { scheme, points: [] };
  // Each percentile stands for a hundredth of one seed's requests.
  const pooled = seeds.flatMap((percentiles) => percentiles.slice(1)).sort((a, b) => a - b);
  const least = Math.min(...seeds.map(([first]) => first));
  const steps = pooled.flatMap((x, n) => ((n + 1) % seeds.length === 0 ? [{ x, y: (n + 1) / seeds.length }] : []));
  return { scheme, points: [{ x: least, y: 0 }, ...steps] };
}

export function isAllZero(curves: Curve[]): boolean {
  return sum(curves.flatMap(({ points }) => points.map(({ y }) => y || 0))) === 0;
}
