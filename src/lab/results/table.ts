import { groupBy, sum } from "../../base/lists.js";
import { BOUNDS, measureOf, REFERENCES, titleOf } from "../experiment/measures.js";
import type { Experiment } from "../experiment/model.js";
import { alignColumns } from "../terminal.js";
import { type Case, casesOf, extraKeys, formatEstimate } from "./cases.js";
import type { RunResult } from "./result.js";
import type { Estimate } from "./statistics.js";

const MAIN_MEASURES = ["hitRatio", "meanLatencyMs", "meanHops", "producerLoad", "energySaving"];

export const GREEDY = "offline greedy";

/** The offline greedy placement's value of a measure, for cases that differ only in their scheme. */
export function referenceOf(cases: Case[], key: string): Estimate | null {
  const counterpart = REFERENCES[key];
  const found = counterpart && cases.map(({ measures }) => measures[counterpart]).find((value) => value);
  return found ? { mean: found.mean, ci95: null } : null;
}

export const BOUND = "bound";

/** What no scheme passes, among cases that differ only in their scheme. Undefined if no bound is known on `key`. */
export function boundOf(cases: Case[], key: string): Estimate | undefined {
  const counterpart = BOUNDS[key];
  const means = counterpart ? cases.flatMap(({ measures }) => measures[counterpart]?.mean ?? []) : [];
  if (means.length === 0) return undefined;
  return { mean: measureOf(key).better === "higher" ? Math.max(...means) : Math.min(...means), ci95: null };
}

export function anyFailed(results: readonly RunResult[]): boolean {
  return results.some(({ failedRatio }) => failedRatio);
}

/** The main measures, for a terminal: a row for each scheme at each point of the sweep. */
export function tableOf(experiment: Experiment, results: readonly RunResult[]): string {
  const congestion = results.some(({ maxUtilisation }) => maxUtilisation) ? ["maxUtilisation", "queueDrops"] : [];
  const keys = [...MAIN_MEASURES, ...congestion, ...(anyFailed(results) ? ["failedRatio"] : []), ...extraKeys(results)];
  const cell = (key: string, value: Estimate | null): string => {
    const { mean, ci } = formatEstimate(key, value);
    return ci ? `${mean} ${ci}` : mean;
  };
  const rows = groupBy(casesOf(experiment, results), ({ parameters }) => parameters).flatMap((cases) => {
    const point = experiment.parameters.map((key) => String(cases[0].parameters[key] ?? ""));
    const own = cases.map(({ scheme, measures, results }) => [
      ...point,
      results.some(({ faults }) => faults) ? `${scheme} (FAULTS)` : scheme,
      ...keys.map((key) => cell(key, measures[key])),
    ]);
    for (const [name, valueOf] of [
      [GREEDY, referenceOf],
      [BOUND, boundOf],
    ] as const) {
      const values = keys.map((key) => valueOf(cases, key));
      if (values.some(Boolean))
        own.push([...point, `(${name})`, ...values.map((of, n) => (of ? cell(keys[n], of) : ""))]);
    }
    return own;
  });
  const header = [...experiment.parameters, "scheme", ...keys.map(titleOf)];
  return alignColumns([header, ...rows], experiment.parameters.length + 1);
}

/** For each scheme whose placement is not built in, what became of the Data that it saw, over all its runs. */
export function decisionNotes({ runs }: Experiment, results: readonly RunResult[]): string[] {
  const own = results.filter(({ run }) => runs[run - 1].isOwnPlacement);
  return groupBy(own, ({ scheme }) => scheme).flatMap((same) => {
    const all = same.flatMap(({ decisions }) => Object.entries(decisions ?? {}));
    const totals = groupBy(all, ([outcome]) => outcome).map((group) => ({
      outcome: group[0][0],
      total: sum(group.map(([, count]) => count)),
    }));
    const whole = sum(totals.map(({ total }) => total));
    const shares = totals
      .sort((a, b) => b.total - a.total)
      .map(({ outcome, total }) => `${outcome} ${((100 * total) / whole).toFixed(1)}%`);
    return whole > 0 ? `Decisions of ${same[0].scheme}: ${shares.join(", ")}` : [];
  });
}
