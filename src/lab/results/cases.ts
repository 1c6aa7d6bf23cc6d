import { groupBy } from "../../base/lists.js";
import { inUnit, MEASURES } from "../experiment/measures.js";
import type { Parameters } from "../experiment/model.js";
import type { RunResult } from "./result.js";
import { type Estimate, estimate } from "./statistics.js";

/** The runs that differ only in their seed. */
export interface Case {
  /** With its source, if it has one. */
  scheme: string;
  parameters: Parameters;
  results: RunResult[];
  measures: Record<string, Estimate | null>;
}

/** The keys of the measures that extensions added to some run. */
export function extraKeys(results: readonly RunResult[]): string[] {
  return [...new Set(results.flatMap(({ extra }) => Object.keys(extra ?? {})))];
}

export function measureKeys(results: readonly RunResult[]): string[] {
  return [...Object.keys(MEASURES), ...extraKeys(results)];
}

export function valueOf(result: RunResult, key: string): number | null {
  return (Object.hasOwn(MEASURES, key) ? result[key as keyof typeof MEASURES] : result.extra?.[key]) ?? null;
}

export function casesOf(results: readonly RunResult[]): Case[] {
  const keys = measureKeys(results);
  return groupBy(results, ({ scheme, source, parameters }) => [scheme, source, parameters]).map((group) => ({
    scheme: group[0].scheme + (group[0].source === undefined ? "" : ` (${group[0].source})`),
    parameters: group[0].parameters,
    results: group,
    measures: Object.fromEntries(keys.map((key) => [key, estimate(group.map((result) => valueOf(result, key)))])),
  }));
}

/** As in "capacity 100, alpha 0.8". */
export function describeParameters(parameters: Parameters): string {
  return Object.entries(parameters)
    .map(([key, value]) => `${key} ${value}`)
    .join(", ");
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A measure for a reader: its mean and, to as many places, "±" its confidence interval or "". */
export function formatEstimate(key: string, value: Estimate | null): { mean: string; ci: string } {
  if (!value) return { mean: "-", ci: "" };
  const mean = inUnit(key, value.mean);
  const size = Math.abs(mean);
  const isRatio = inUnit(key, 1) !== 1;
  const isCount = /Bytes$|^requests$|^retransmissions$|^queueDrops$/.test(key);
  const places = isRatio ? 1 : isCount || size >= 1000 ? 0 : size >= 100 ? 1 : size > 0 && size < 0.1 ? 4 : 2;
  const show = (number: number): string =>
    (Number(number.toFixed(places)) + 0).toLocaleString("en", {
      minimumFractionDigits: places,
      maximumFractionDigits: places,
    });
  return { mean: show(mean), ci: value.ci95 === null ? "" : `±${show(inUnit(key, value.ci95))}` };
}
