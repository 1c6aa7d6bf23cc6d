import { Component, Name, TT } from "@ndn/packet";
import { z } from "zod";

import { BLANKS } from "../../base/cells.js";
import type { InputDocument } from "../../base/document.js";
import { unknownWord } from "../../base/errors.js";
import type { KeyPath } from "../../base/schema-errors.js";
import { textSchema } from "../../base/schema.js";
import { keyOf, scopeOf, uriOf } from "../../wire/name.js";
import { prefixSchema } from "../../wire/prefix.js";
import { besides } from "../topology/load.js";
import { routerFinder, type Topology } from "../topology/model.js";
import { requestLevel, routerName } from "../topology/schema.js";
import { LEAST_WINDOW } from "./aimd.js";
import {
  type Catalog,
  MAX_CONTENTS,
  MAX_DURATION_MS,
  MAX_PAYLOAD_BYTES,
  MAX_PREFIX_BYTES,
  MAX_SEGMENTS,
  MAX_TOTAL_CONTENTS,
  type RequestClass,
  type Trace,
  type Workload,
} from "./model.js";
import { FORMAT_NAMES } from "./trace/formats/registry.js";
import type { TraceSurvey } from "./trace/survey.js";

const DEFAULTS = { contents: 10_000, alpha: 0.8, size: 1024, rate: 100, requests: 100_000, prefix: keyOf("/content") };

const bytes = z.int().min(0).max(MAX_PAYLOAD_BYTES);
const column = z.union([z.string().min(1), z.int().min(1)]);

/** `true` stands for all the defaults, and `false` turns it off. */
function switchable<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>> | undefined> {
  const options = z.strictObject(shape).optional();
  return z.preprocess((value) => (value === true ? {} : value === false ? undefined : value), options).optional();
}

const live = switchable({
  channels: z.int().min(1).max(100_000).default(4),
  viewers: z.int().min(1).max(100_000).default(20),
  behindSeconds: z.number().min(0).max(3600).default(3),
});

const flashCrowds = switchable({
  everySeconds: z.number().min(0.1).default(60),
  fadeSeconds: z.number().positive().default(10),
  share: z.number().min(0).max(1).default(0.8),
  contents: z.int().min(1).max(100_000).default(20),
});

/** What a class may set, and otherwise takes from the workload. */
const contentKeys = {
  prefix: prefixSchema.optional(),
  contents: z.int().min(1).max(MAX_CONTENTS).optional(),
  alpha: z.number().min(0).max(10).optional(),
  size: z
    .union([bytes, z.strictObject({ min: bytes, max: bytes }).refine(({ min, max }) => min <= max, "min is above max")])
    .optional(),
  segments: z.int().min(1).max(MAX_SEGMENTS).optional(),
  lifetimeSeconds: z.number().positive().optional(),
  freshnessMs: z.int().min(0).max(MAX_DURATION_MS).optional(),
  mustBeFresh: z.boolean().optional(),
  live,
  flashCrowds,
  level: requestLevel.optional(),
};

/** Delimiters that are hard to type have names. */
const DELIMITERS: Array<[RegExp, string]> = [
  [/^(tabs?|\\t)$/i, "\t"],
  [/^(blanks?|spaces?|whitespace| +)$/i, BLANKS],
  [/^commas?$/i, ","],
  [/^semicolons?$/i, ";"],
  [/^(bars?|pipes?)$/i, "|"],
];

const delimiter = z
  .string()
  .transform((text) => DELIMITERS.find(([name]) => name.test(text))?.[1] ?? text)
  .refine((text) => /^[^\w"\r\n]{1,4}$/.test(text), 'must be "tab", "blanks", or a mark such as ","');

const traceSchema = z.strictObject({
  file: z.string().min(1),
  format: z.enum(FORMAT_NAMES).optional(),
  delimiter: delimiter.optional(),
  id: column.optional(),
  time: z.union([column, z.literal(false)]).optional(),
  size: column.optional(),
  consumer: column.optional(),
  timeUnit: z.enum(["s", "ms", "us", "ns"]).default("s"),
  header: z.boolean().optional(),
  only: z.record(z.string(), textSchema).optional(),
});

const workloadSchema = z.strictObject({
  ...contentKeys,
  name: routerName.optional(),
  rate: z.number().positive().max(1e9).optional(),
  ratePerConsumer: z.number().positive().max(1e9).optional(),
  warmup: z.int().min(0).optional(),
  requests: z.int().min(1).optional(),
  timeoutMs: z.int().min(1).max(600_000).default(4000),
  retries: z.int().min(0).max(1000).default(3),
  window: z.union([z.int().min(1).max(1000), z.literal("aimd")]).default(16),
  classes: z
    .array(
      z.strictObject({
        ...contentKeys,
        name: routerName,
        share: z.number().positive().max(1e12).default(1),
        consumers: z.array(routerName).min(1).optional(),
      }),
    )
    .min(1)
    .max(100)
    .optional(),
  trace: z.preprocess((value) => (typeof value === "string" ? { file: value } : value), traceSchema).optional(),
});

type Given = z.output<typeof workloadSchema>;
type GivenClass = NonNullable<Given["classes"]>[number];
type Fail = (path: KeyPath, cause: string) => Error;

/** Reads an experiment's `workload`. `survey` is passed in so that a sweep reads each trace once. */
export async function workloadFrom(
  document: InputDocument,
  value: unknown,
  topology: Topology,
  survey: (trace: Trace) => Promise<TraceSurvey>,
): Promise<Workload> {
  const given = document.validate(workloadSchema, value ?? {}, ["workload"]);
  const fail: Fail = (path, cause) => document.error(["workload", ...path], cause);
  if (given.rate && given.ratePerConsumer) throw fail(["ratePerConsumer"], "give either rate or ratePerConsumer");
  let rate = given.ratePerConsumer ? given.ratePerConsumer * topology.consumers.length : (given.rate ?? DEFAULTS.rate);
  const { timeoutMs, retries } = given;
  const window =
    given.window === "aimd" ? { window: LEAST_WINDOW, adaptsWindow: true as const } : { window: given.window };

  const trace = given.trace && traceFrom(document, given, given.trace, fail);
  let requests = given.requests ?? DEFAULTS.requests;
  const warmup = given.warmup ?? (trace ? 0 : Math.floor(requests / 2));
  if (trace) {
    const { rows, spanMs } = await survey(trace);
    if (spanMs > 0) {
      const key = given.rate ? "rate" : given.ratePerConsumer && "ratePerConsumer";
      if (key) throw fail([key], 'has no meaning when the trace has times; set its "time" to false');
      rate = rows / (spanMs / 1000);
    }
    requests = given.requests ?? Math.max(1, rows - warmup);
    if (warmup + requests > rows) {
      throw fail([given.requests ? "requests" : "warmup"], `the trace has only ${rows} requests, warm-up included`);
    }
  }
  if (((warmup + requests) / rate) * 1000 > MAX_DURATION_MS) throw fail(["rate"], "the run would last over ten years");
  return { ...classesFrom(given, topology, fail), rate, warmup, requests, timeoutMs, retries, ...window, trace };
}

function traceFrom(document: InputDocument, given: Given, trace: z.output<typeof traceSchema>, fail: Fail): Trace {
  for (const key of ["classes", "contents", "alpha", "lifetimeSeconds", "live", "flashCrowds"] as const) {
    if (given[key] !== undefined) throw fail([key], "has no meaning beside a trace");
  }
  for (const key of ["size", "segments"] as const) {
    if (given[key] !== undefined && trace.size) throw fail([key], "has no meaning when the trace gives sizes");
  }
  const isDelimited = (trace.format ?? "delimited") === "delimited";
  if (trace.delimiter && !isDelimited)
    throw fail(["trace", "delimiter"], `has no meaning in the format ${trace.format}`);
  if (typeof trace.id === "number" && trace.header === undefined && isDelimited) {
    throw fail(["trace", "id"], 'with columns given by position, say "header: true" or "header: false"');
  }
  return { ...trace, file: besides(document, trace.file) };
}

function classesFrom(given: Given, topology: Topology, fail: Fail): Pick<Workload, "catalogs" | "classes"> {
  const catalogs: Catalog[] = [];
  const entries: Array<Partial<GivenClass> & Pick<GivenClass, "name" | "share">> = given.classes ?? [
    { name: "all", share: 1, prefix: given.prefix ?? DEFAULTS.prefix },
  ];
  const totalShare = entries.reduce((sum, { share }) => sum + share, 0);
  const find = routerFinder(topology.routers);

  const classes = entries.map((entry, n): RequestClass => {
    const path = given.classes ? ["classes", n] : [];
    const merged = { ...given, ...entry };
    const { name, size = DEFAULTS.size, lifetimeSeconds, live, flashCrowds } = merged;
    if ([lifetimeSeconds, live, flashCrowds].filter(Boolean).length > 1)
      throw fail(path, "may have only one of lifetimeSeconds, live and flashCrowds; use classes to mix them");
    if (live && (given.classes?.[n] ?? given).contents)
      throw fail([...path, "contents"], "has no meaning beside live, whose contents never end");
    if (entries.findIndex((other) => other.name === name) < n) throw fail([...path, "name"], "is used twice");

    const prefix = merged.prefix ?? keyOf(new Name([new Component(TT.GenericNameComponent, name)]));
    if (prefix === "" || prefix.length > MAX_PREFIX_BYTES || scopeOf(prefix) !== "global") {
      throw fail([...path, "prefix"], `must be 1 to ${MAX_PREFIX_BYTES} bytes, and not under /localhost or /localhop`);
    }
    const catalog: Catalog = {
      prefix,
      contents: live?.channels ?? merged.contents ?? DEFAULTS.contents,
      size: typeof size === "number" ? { min: size, max: size } : size,
      segments: merged.segments ?? 1,
      lifetimeMs: lifetimeSeconds && lifetimeSeconds * 1000,
      freshnessMs: merged.freshnessMs,
      mustBeFresh: merged.mustBeFresh || undefined,
      live,
      flashCrowds,
    };
    let index = catalogs.findIndex((other) => other.prefix.startsWith(prefix) || prefix.startsWith(other.prefix));
    if (index < 0) index = catalogs.push(catalog) - 1;
    else if (live)
      throw fail(path, `overlaps another class's ${uriOf(catalogs[index].prefix)}, which live video may not`);
    else if (JSON.stringify(catalogs[index]) !== JSON.stringify(catalog)) {
      const keys = "prefix, contents, size, segments, lifetimeSeconds, freshnessMs, mustBeFresh and flashCrowds";
      throw fail(path, `overlaps another class's ${uriOf(catalogs[index].prefix)}, so it must have the same ${keys}`);
    }

    const routers = merged.consumers?.map((id, position) => {
      const router = find(id);
      if (topology.consumers.some((consumer) => consumer.router === router)) return router;
      const ids = topology.consumers.map((consumer) => topology.routers[consumer.router].id);
      throw fail([...path, "consumers", position], unknownWord("consumer", id, ids));
    });
    const consumers = topology.consumers.flatMap(({ router }, at) =>
      !routers || routers.includes(router) ? [at] : [],
    );
    const { alpha = DEFAULTS.alpha, level } = merged;
    return { name, catalog: index, share: entry.share / totalShare, alpha, level, consumers };
  });
  const total = classes.reduce((sum, { catalog }) => sum + catalogs[catalog].contents, 0);
  if (total > MAX_TOTAL_CONTENTS) {
    throw fail(["classes"], `have ${total} contents in all, and may have at most ${MAX_TOTAL_CONTENTS}`);
  }
  return { catalogs, classes };
}
