import { stringify } from "csv-stringify/sync";

import { sum } from "../../base/lists.js";
import { casesOf, measureKeys, valueOf } from "./cases.js";
import type { RunResult } from "./result.js";
import { rounded } from "./rounding.js";
import { SERIES_MEASURES } from "./series.js";

type Row = Record<string, string | number | boolean | null | undefined>;

/** A measure that is not available is an empty cell. */
function lines(rows: Array<Array<Row[string]>>): string {
  // A spreadsheet would run text that starts like a formula. The library's own guard would spoil negative numbers too.
  const text = (value: string): string => (/^[=+\-@\t\r]/.test(value) ? `'${value}` : value);
  return stringify(rows, { cast: { string: text, boolean: String }, quoted_match: /[;\t\r]/ });
}

/** In pieces, since a large sweep's file is longer than a string can be. */
function* csv<T>(items: readonly T[], rowsOf: (item: T) => Row[], columns?: string[]): Iterable<string> {
  columns ??= [...new Set(items.flatMap((item) => Object.keys(rowsOf(item)[0] ?? {})))];
  yield lines([columns]);
  for (const item of items) yield lines(rowsOf(item).map((row) => columns.map((column) => row[column])));
}

/** Each CSV file of a folder of results, by name. Its text is made only as it is read. */
export function csvFiles(
  parameters: readonly string[],
  results: readonly RunResult[],
): Record<string, Iterable<string>> {
  const identity = (result: RunResult): Row => {
    const swept = Object.fromEntries(parameters.map((key) => [key, result.parameters[key]]));
    const { run, source, scheme, placement, replacement, seed } = result;
    return { run, ...(source !== undefined && { source }), scheme, placement, replacement, ...swept, seed };
  };
  const byRun = (rowsOf: (result: RunResult) => Row[], columns?: string[]): Iterable<string> =>
    csv(
      results,
      (result) => rowsOf(result).map((row) => ({ ...identity(result), ...row })),
      columns && [...Object.keys(identity(results[0])), ...columns],
    );
  const keys = measureKeys(results);
  return {
    "results.csv": byRun((result) => [
      {
        ...Object.fromEntries(keys.map((key) => [key, valueOf(result, key)])),
        faults: result.faults,
        firstFault: result.firstFault,
      },
    ]),
    "summary.csv": summaryCsv(results, identity),
    "classes.csv": byRun(({ classes }) => classes),
    "routers.csv": byRun(({ routers }) => routers),
    "links.csv": byRun(({ links }) => links),
    "counters.csv": byRun(counterRows, ["counter", "outcome", "total"]),
    "series.csv": byRun(seriesRows, ["seconds", "isWarmup", ...SERIES_MEASURES]),
    "latency.csv": byRun(
      ({ latencyPercentilesMs = [] }) =>
        latencyPercentilesMs.map((latencyMs, percentile) => ({ percentile, latencyMs })),
      ["percentile", "latencyMs"],
    ),
  };
}

/** A row for each case: means over its seeds, each beside the half-width of its confidence interval. */
function* summaryCsv(all: readonly RunResult[], identity: (result: RunResult) => Row): Iterable<string> {
  yield* csv(casesOf(all), ({ results, measures }) => {
    const row: Row = { ...identity(results[0]), seeds: results.length };
    delete row.run;
    delete row.seed;
    for (const [key, value] of Object.entries(measures)) {
      row[key] = rounded(value?.mean);
      row[`${key}Ci95`] = rounded(value?.ci95);
    }
    const faults = results.flatMap(({ faults }) => faults ?? []);
    return [{ ...row, faults: faults.length > 0 ? sum(faults) : null }];
  });
}

/** A row for each outcome of a run's decisions, and of its scheme's own counters. */
function counterRows({ decisions = {}, counters }: RunResult): Row[] {
  return Object.entries({ placement_decisions: decisions, ...counters }).flatMap(([counter, counts]) =>
    Object.entries(counts).map(([outcome, total]) => ({ counter, outcome, total })),
  );
}

function seriesRows({ series }: RunResult): Row[] {
  return (series?.seconds ?? []).map((seconds, step) => ({
    seconds,
    isWarmup: seconds < series!.warmupSeconds,
    ...Object.fromEntries(SERIES_MEASURES.map((key) => [key, series![key][step]])),
  }));
}
