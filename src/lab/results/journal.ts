import { readFileSync } from "node:fs";
import { join } from "node:path";

import { z } from "zod";

import { InputError } from "../../base/errors.js";
import { detectEncoding, unreadable } from "../../base/text-file.js";
import { MEASURES } from "../experiment/measures.js";
import { parametersSchema } from "./manifest.js";
import type { RunResult } from "./result.js";
import { SERIES_MEASURES } from "./series.js";

/** A line for each run, added as it ends. Every other file can be made again from this one and the manifest. */
export const JOURNAL = "runs.jsonl";

const figure = z.number().nullish();
const each = <T>(keys: readonly string[], schema: T): Record<string, T> =>
  Object.fromEntries(keys.map((key) => [key, schema]));

const resultSchema = z.object({
  run: z.int().min(1),
  scheme: z.string(),
  seed: z.number(),
  parameters: parametersSchema,
  ...each(Object.keys(MEASURES), figure),
  extra: z.record(z.string(), figure).optional(),
  warnings: z.array(z.string()),
  classes: z.array(z.object({ class: z.string() })),
  routers: z.array(z.object({ router: z.string(), hits: figure })),
  links: z.array(z.object({ a: z.string(), b: z.string(), loadKbps: figure })),
  series: z.object({ stepSeconds: z.number(), ...each(["seconds", ...SERIES_MEASURES], z.array(figure)) }).optional(),
  latencyPercentilesMs: z.array(z.number()).length(101).optional(),
});

/** A run, or what is wrong with the text. */
export function parseResult(text: string, runs = Infinity): RunResult | string {
  let value: RunResult;
  try {
    value = JSON.parse(text) as RunResult;
  } catch {
    return "is not whole JSON";
  }
  // Checked, but not rebuilt: written out again, it must give the same bytes.
  const issue = resultSchema.safeParse(value).error?.issues[0];
  if (issue) return `is not a run's result: ${issue.path.join(".")}: ${issue.message}`;
  return value.run > runs ? `is run ${value.run}, but the experiment has ${runs}` : value;
}

export interface Journal {
  /** In the order of the sweep, each run once. */
  results: RunResult[];
  /** Lines that were left out. A last line that a kill cut short is not among them: that run simply did not end. */
  damage: InputError[];
}

/** `runs` is how many the experiment has. */
export function readJournal(folder: string, runs?: number): Journal {
  const file = join(folder, JOURNAL);
  // As bytes, since a large sweep's is longer than a string can be.
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
  if (detectEncoding(bytes) !== "utf-8") throw new InputError({ file }, "is UTF-16; save the file as UTF-8");
  const byRun = new Map<number, RunResult>();
  const damage: InputError[] = [];
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const end = bytes.indexOf("\n", start) + 1;
    const text = bytes.toString("utf8", start, (start = end || bytes.length)).trim();
    if (text === "") continue;
    const result = parseResult(text, runs);
    if (typeof result === "string") {
      if (end > 0 || text.includes("\r")) damage.push(new InputError({ file, line }, result));
    } else if (byRun.has(result.run) && !isSameResult(byRun.get(result.run)!, result)) {
      damage.push(new InputError({ file, line }, `is run ${result.run} again, with other results`));
    } else byRun.set(result.run, result);
  }
  return { results: [...byRun.values()].sort((a, b) => a.run - b.run), damage };
}

export function isSameResult(a: RunResult, b: RunResult): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

export function* journalLines(results: readonly RunResult[]): Iterable<string> {
  for (const result of results) yield `${JSON.stringify(result)}\n`;
}
