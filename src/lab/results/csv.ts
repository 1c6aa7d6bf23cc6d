import { stringify } from "csv-stringify/sync";

import { sum } from "../../base/lists.js";
import type { Experiment } from "../experiment/model.js";
import { casesOf, measureKeys, valueOf } from "./cases.js";
import type { RunResult } from "./result.js";
import { rounded } from "./rounding.js";

type Row = Record<string, string | number | boolean | null | undefined>;

/** A measure that is not available is an empty cell. */
function csv(rows: Row[], columns = Object.keys(rows[0] ?? {})): string {
  // A spreadsheet would run text that starts like a formula. The library's own guard would spoil negative numbers too.
  const text = (value: string): string => (/^[=+\-@\t\r]/.test(value) ? `'${value}` : value);
  return stringify([columns, ...rows.map((row) => columns.map((column) => row[column]))], {
    cast: { string: text, boolean: String },
    quoted_match: /[;\t\r]/,
  });
}

function identity({ parameters }: Experiment, result: RunResult): Row {
  const swept = Object.fromEntries(parameters.map((key) => [key, result.parameters[key]]));
  const { run, scheme, placement, replacement, seed } = result;
  return { run, scheme, placement, replacement, ...swept, seed };
}

/** A row for each run. */
export function resultsCsv(experiment: Experiment, results: readonly RunResult[]): string {
  const keys = measureKeys(results);
  return csv(
    results.map((result) => ({
      ...identity(experiment, result),
      ...Object.fromEntries(keys.map((key) => [key, valueOf(result, key)])),
      faults: result.faults,
      firstFault: result.firstFault,
    })),
  );
}

/** A row for each case: means over its seeds, each beside the half-width of its confidence interval. */
export function summaryCsv(experiment: Experiment, results: readonly RunResult[]): string {
  return csv(
    casesOf(experiment, results).map(({ results, measures }) => {
      const row: Row = { ...identity(experiment, results[0]), seeds: results.length };
      delete row.run;
      delete row.seed;
      for (const [key, value] of Object.entries(measures)) {
        row[key] = rounded(value?.mean);
        row[`${key}Ci95`] = rounded(value?.ci95);
      }
      return { ...row, faults: sum(results.map(({ faults }) => faults ?? 0)) };
    }),
  );
}

/** A row for each class, router or link of each run. */
export function detailCsv(
  experiment: Experiment,
  results: readonly RunResult[],
  part: "classes" | "routers" | "links",
): string {
  return csv(results.flatMap((result) => result[part].map((row) => ({ ...identity(experiment, result), ...row }))));
}

/** A row for each outcome of each run's decisions, and of its scheme's own counters. */
export function countersCsv(experiment: Experiment, results: readonly RunResult[]): string {
  return csv(
    results.flatMap((result) =>
      Object.entries({ placement_decisions: result.decisions ?? {}, ...result.counters }).flatMap(([counter, counts]) =>
        Object.entries(counts).map(([outcome, total]) => ({
          ...identity(experiment, result),
          counter,
          outcome,
          total,
        })),
      ),
    ),
  );
}
