import { groupBy, sum } from "../../base/lists.js";
import { BOUNDS, inUnit, measureOf, REFERENCES, titleOf } from "../experiment/measures.js";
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
  const means = counterpart ? cases.flatMap(({ measures }) => measures[counterpart]?.mean ?? []) : [];
  // Experiments that are set side by side may have none in common.
  const isShared = means.every((mean) => Math.abs(mean - means[0]) <= 1e-9 * mean) || !cases[0].results[0].source;
  return means.length > 0 && isShared ? { mean: means[0], ci95: null } : null;
}

export const BOUND = "bound";

/** What no scheme passes, among cases that differ only in their scheme. Undefined if no bound is known on `key`. */
export function boundOf(cases: Case[], key: string): Estimate | undefined {
  const counterpart = BOUNDS[key];
  const means = counterpart ? cases.flatMap(({ measures }) => measures[counterpart]?.mean ?? []) : [];
  if (means.length === 0) return undefined;
  return { mean: measureOf(key).better === "higher" ? Math.max(...means) : Math.min(...means), ci95: null };
}

/** The measures that are worth a column only where links have a bandwidth, or requests failed. */
export function troubleKeys(results: readonly RunResult[]): string[] {
  const congestion = results.some(({ maxUtilisation }) => maxUtilisation) ? ["maxUtilisation", "queueDrops"] : [];
  return results.some(({ failedRatio }) => failedRatio) ? [...congestion, "failedRatio"] : congestion;
}

/** The case that is best in a measure, if its interval is clear of every other's. One seed gives no interval. */
export function winnerOf(cases: Case[], key: string): Case | undefined {
  const { better } = measureOf(key);
  const rivals = cases.filter(({ measures }) => measures[key]);
  if (!better || rivals.length < 2 || rivals.some(({ measures }) => measures[key]!.ci95 === null)) return undefined;
  const sign = better === "higher" ? 1 : -1;
  // The intervals must be apart as printed too, or a reader would see a winner where they touch.
  const spans = rivals.map(({ measures }) => {
    const { mean, ci } = formatEstimate(key, measures[key]);
    const [shown, shownCi] = [mean, ci].map((text) => Number(text.replace(/[,±]/g, "")));
    const [exact, exactCi] = [inUnit(key, measures[key]!.mean), inUnit(key, measures[key]!.ci95!)];
    return {
      worst: Math.min(sign * shown - shownCi, sign * exact - exactCi),
      best: Math.max(sign * shown + shownCi, sign * exact + exactCi),
    };
  });
  return rivals.find((_, n) => spans.every((other, m) => m === n || spans[n].worst > other.best + 1e-9));
}

export interface Cell {
  mean: string;
  /** With its "±", or "". */
  ci: string;
  isBest?: boolean;
}

export interface Row {
  label: string;
  /** Offline greedy and the bound are computed, not run, and have cells for some measures only. */
  isComputed: boolean;
  hasFaults?: boolean;
  cells: Array<Cell | undefined>;
}

/** The table of one point of a sweep, for any medium. Schemes compete only with those of their own source. */
export function rowsOf(cases: Case[], keys: string[]): Row[] {
  const sources = groupBy(cases, ({ results }) => results[0].source ?? "");
  const winners = keys.map((key) => sources.map((same) => winnerOf(same, key)));
  const rows: Row[] = cases.map((of) => ({
    label: of.scheme,
    isComputed: false,
    hasFaults: of.results.some(({ faults }) => faults),
    cells: keys.map((key, n) => ({ ...formatEstimate(key, of.measures[key]), isBest: winners[n].includes(of) })),
  }));
  for (const [label, valueOf] of Object.entries({ [GREEDY]: referenceOf, [BOUND]: boundOf })) {
    const cells = keys.map((key) => {
      const value = valueOf(cases, key);
      return value ? formatEstimate(key, value) : undefined;
    });
    if (cells.some(Boolean)) rows.push({ label, isComputed: true, cells });
  }
  return rows;
}

/** The main measures, for a terminal: a row for each scheme at each point of the sweep. */
export function tableOf(experiment: Pick<Experiment, "parameters">, results: readonly RunResult[]): string {
  const keys = [...MAIN_MEASURES, ...troubleKeys(results), ...extraKeys(results)];
  const rows = groupBy(casesOf(results), ({ parameters }) => parameters).flatMap((cases) =>
    rowsOf(cases, keys).map(({ label, isComputed, hasFaults, cells }) => [
      ...experiment.parameters.map((key) => String(cases[0].parameters[key] ?? "")),
      isComputed ? `(${label})` : hasFaults ? `${label} (FAULTS)` : label,
      ...cells.map((cell) => (cell ? `${cell.mean} ${cell.ci}`.trim() : "")),
    ]),
  );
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
