import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { z } from "zod";

import { InputDocument } from "../../base/document.js";
import { InputError, messageOf } from "../../base/errors.js";
import { unreadable } from "../../base/text-file.js";
import { VERSION } from "../../base/version.js";
import { type Fingerprint, fingerprintOf } from "../experiment/fingerprint.js";
import type { Experiment, Parameters, Run } from "../experiment/model.js";
import type { Topology } from "../topology/model.js";
import { counted } from "./cases.js";

export const MANIFEST = "manifest.json";
/** Of a folder of results as a whole. The first release wrote no manifest, which counts as format 0. */
export const FORMAT = 1;
/** The one method whose runs can be repeated exactly, and so resumed and joined. */
export const SIMULATED = "Simulated";

/** What a folder of results says of itself: enough to draw, merge and resume it without the experiment's files. */
export interface Manifest {
  format: number;
  name: string;
  description?: string;
  /** The experiment, as the user wrote it. */
  source: string;
  notes: string[];
  /** How the runs were made, as in "Simulated", and by which version of Cairn. */
  method: string;
  version: string;
  parameters: string[];
  /** The dotted key of each parameter, and the keys that have one value. With them, two experiments can be lined up. */
  keys: Record<string, string>;
  fixed: Parameters;
  /** Absent from the first release's results, and from a merge of different experiments. */
  fingerprint?: Fingerprint;
  /** As in "2/5", if the folder is to hold only that part. */
  shard?: string;
  networks: Topology[];
  scenarios: Scenario[];
  /** For each run of the experiment, an index into `scenarios`. */
  runs: number[];
  /** The files in figures/ that Cairn wrote, and may therefore remove. */
  figures?: string[];
}

/** What a run's scheme was put through. */
export interface Scenario {
  /** An index into `networks`. */
  network: number;
  /** In words. */
  workload: string;
  outages: Outage[];
}

export interface Outage {
  /** As in "router core-1". */
  of: string;
  fromSeconds: number;
  untilSeconds?: number;
}

export async function manifestOf(experiment: Experiment, method: string): Promise<Manifest> {
  const { name, description, source, notes, parameters, keys, fixed } = experiment;
  const [networks, scenarios] = [new Map<Topology, number>(), new Map<string, number>()];
  const indexIn = <T>(known: Map<T, number>, item: T): number =>
    known.get(item) ?? known.set(item, known.size).size - 1;
  const runs = experiment.runs.map((run) => {
    const scenario = { network: indexIn(networks, run.topology), workload: workloadOf(run), outages: outagesOf(run) };
    return indexIn(scenarios, JSON.stringify(scenario));
  });
  return {
    ...{ format: FORMAT, name, description, source, notes, method, version: VERSION, parameters, keys, fixed },
    fingerprint: await fingerprintOf(experiment),
    networks: Array.from(networks.keys(), (topology) => ({
      ...topology,
      routers: topology.routers.map(({ id, label, x, y }) => ({ id, label, x, y })),
    })),
    scenarios: Array.from(scenarios.keys(), (text) => JSON.parse(text) as Scenario),
    runs,
  };
}

export function scenarioOf({ scenarios, runs }: Manifest, run: number): Scenario {
  return scenarios[runs[run - 1]];
}

function outagesOf({ failures, topology: { routers, links } }: Run): Outage[] {
  return failures.map(({ link, router, fromMs, untilMs }) => ({
    of:
      link === undefined
        ? `router ${routers[router!].id}`
        : `link ${routers[links[link].a].id} – ${routers[links[link].b].id}`,
    fromSeconds: fromMs / 1000,
    untilSeconds: untilMs && untilMs / 1000,
  }));
}

function workloadOf({ workload: { trace, classes, catalogs, rate, warmup, requests } }: Run): string {
  const length = `${counted(requests, "request")} after ${warmup.toLocaleString("en")} to warm up`;
  if (trace) return `A trace; ${length}`;
  const parts = classes.map(({ name, catalog, alpha }) => {
    const { contents, lifetimeMs, live, flashCrowds } = catalogs[catalog];
    const words = [live ? `live video on ${counted(live.channels, "channel")}` : counted(contents, "content")];
    words.push(`Zipf ${alpha}`);
    if (lifetimeMs) words.push(`popular for ${lifetimeMs / 1000} s`);
    if (flashCrowds) words.push(`a flash crowd every ${flashCrowds.everySeconds} s`);
    return `${classes.length > 1 ? `${name}: ` : ""}${words.join(", ")}`;
  });
  return `${parts.join("; ")}; ${Number(rate.toPrecision(6))} requests a second; ${length}`;
}

const index = z.int().min(0);
const attached = z.array(z.object({ router: index }));
export const parametersSchema = z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]));

const networkSchema = z
  .object({
    name: z.string(),
    routers: z.array(z.object({ id: z.string(), label: z.string().optional() })),
    links: z.array(z.object({ a: index, b: index })),
    consumers: attached,
    producers: attached,
  })
  .refine(({ routers, links }) => links.every(({ a, b }) => routers[a] && routers[b]), "has a link to no router");

const outageSchema = z.object({ of: z.string(), fromSeconds: z.number(), untilSeconds: z.number().optional() });

const manifestSchema = z
  .object({
    format: z.literal(FORMAT),
    name: z.string(),
    source: z.string(),
    notes: z.array(z.string()),
    method: z.string(),
    version: z.string(),
    parameters: z.array(z.string()),
    keys: z.record(z.string(), z.string()),
    fixed: parametersSchema,
    fingerprint: z.array(z.object({ of: z.string(), sha256: z.string() })).optional(),
    networks: z.array(networkSchema),
    scenarios: z.array(z.object({ network: index, workload: z.string(), outages: z.array(outageSchema) })),
    runs: z.array(index),
    figures: z.array(z.string().regex(/^[^/\\]+\.(svg|pdf|tex)$/)).optional(),
  })
  .refine(({ networks, scenarios, runs }) => runs.every((n) => networks[scenarios[n]?.network]), {
    error: "names a scenario or a network that it does not hold",
  });

/** Undefined if the folder has none. */
export function readManifest(folder: string): Manifest | undefined {
  const file = join(folder, MANIFEST);
  if (!existsSync(file)) return undefined;
  let manifest: Manifest | null;
  try {
    manifest = JSON.parse(readFileSync(file, "utf8").trim()) as Manifest | null;
  } catch (error) {
    throw error instanceof SyntaxError ? new InputError({ file }, messageOf(error)) : unreadable(file, error);
  }
  if (manifest && manifest.format > FORMAT)
    throw new InputError({ file }, `has format ${manifest.format}, which needs a newer Cairn than this`);
  new InputDocument(manifest, file).validate(manifestSchema);
  return manifest!;
}
