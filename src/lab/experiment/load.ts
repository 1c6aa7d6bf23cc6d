import { basename, extname } from "node:path";

import { stringify } from "yaml";
import { z } from "zod";

import { InputDocument } from "../../base/document.js";
import { groupBy } from "../../base/lists.js";
import type { KeyPath } from "../../base/schema-errors.js";
import { readText } from "../../base/text-file.js";
import { MAX_NEIGHBORS } from "../../neighbors/hello.js";
import { configSchema } from "../../node/config-schema.js";
import { withOverrides } from "../../node/overrides.js";
import { isBuiltIn } from "../../schemes/resolve.js";
import { degreesOf } from "../topology/graph.js";
import { besides, topologyFrom } from "../topology/load.js";
import { MAX_SWEPT_ENTRIES, type Topology } from "../topology/model.js";
import { routerName } from "../topology/schema.js";
import { workloadFrom } from "../workload/load.js";
import type { Trace } from "../workload/model.js";
import { surveyTrace, type TraceSurvey } from "../workload/trace/survey.js";
import { cacheFrom, cacheSchema, checkNodes } from "./cache.js";
import { takeDefinitions } from "./definitions.js";
import { loadExtensions } from "./extension.js";
import { failuresFrom, failuresSchema } from "./failures.js";
import type { Experiment, Run, Settings } from "./model.js";
import { isMapping } from "./node-config.js";
import { fixedValues, parameterNames, parametersOf, schemeLabel } from "./parameters.js";
import { type Variant, VariantDocument, variantsOf } from "./sweep.js";

const LISTS =
  /^(topology\.(routers|links|consumers|producers)|workload\.classes(\.\d+\.consumers)?|failures(\.\d+\.link)?)$/;
const NODE_CONFIG = /^(?:node|topology\.routers\.\d+\.config)\.(.+)/;
const SET_BY_EXPERIMENT = ["name", "edge", "cache", "neighbors", "routes", "listen", "http"];

const experimentSchema = z.strictObject({
  name: routerName.optional(),
  description: z.string().optional(),
  topology: z.custom((value) => value !== undefined && value !== null, "is missing"),
  workload: z.unknown().optional(),
  cache: cacheSchema.nullish(),
  node: z.record(z.string(), z.unknown()).nullish(),
  failures: failuresSchema.nullish(),
  rerouteMs: z.number().min(0).default(5000),
  seed: z.int().default(1),
});

/**
 * Reads an experiment from a file, or from a value of the same shape, and applies each `key=value` to it. Everything
 * that it names is read and checked here, so that bad input is found before the first run. Throws InputError.
 */
export async function loadExperiment(
  input: string | object,
  overrides: readonly string[] = [],
  extensions: readonly string[] = [],
): Promise<Experiment> {
  const { plain, given: definitions } = await takeDefinitions(input);
  const text = typeof input === "string" ? readText(input) : stringify(plain);
  const written = typeof input === "string" ? InputDocument.parse(text, input) : new InputDocument(plain, "experiment");
  if (!isMapping(written.value)) throw written.error([], "expected a mapping with topology, workload and cache");
  const document = withOverrides(written, overrides);

  const sections = (await loadExtensions(extensions)).flatMap(({ section }) => section ?? []);
  const shapes = Object.fromEntries(sections.map(({ key, schema }) => [key, schema.optional()]));
  const loader = new RunLoader(document, { extensions, definitions }, experimentSchema.extend(shapes));
  const unnumbered: Array<Omit<Run, "number">> = [];
  for (const variant of variantsOf(document, isList)) unnumbered.push(await loader.load(variant));

  const names = [...parameterNames(unnumbered.map(({ parameters }) => parameters))];
  for (const run of unnumbered) {
    const known = names.filter(([path]) => path in run.parameters);
    run.parameters = Object.fromEntries(known.map(([path, name]) => [name, run.parameters[path]]));
  }
  const alike = groupBy(unnumbered, ({ scheme, parameters, seed }) => [scheme, parameters, seed]);
  const twice = alike.find(({ length }) => length > 1);
  if (twice) {
    const { scheme, parameters, seed } = twice[0];
    const run = JSON.stringify({ scheme, ...parameters, seed });
    const advice = "drop a repeated value, or give each entry its own name or label";
    throw document.error([], `two runs are both ${run}; ${advice}`);
  }
  const ordered = groupBy(unnumbered, ({ parameters }) => parameters).flatMap((point) =>
    groupBy(point, ({ scheme }) => scheme).flat(),
  );

  const { name, description } = document.validate(experimentSchema.pick({ name: true, description: true }).loose());
  return {
    name: name ?? basename(document.file, extname(document.file)),
    description,
    source: [text.trimEnd(), ...overrides.map((override) => `# --set ${override}`)].join("\n"),
    parameters: names.map(([, short]) => short),
    keys: Object.fromEntries(names.map(([path, short]) => [short, path])),
    fixed: fixedValues(document.value),
    files: [...loader.files],
    runs: ordered.map((run, index) => ({ number: index + 1, ...run })),
    notes: [...loader.notes],
  };
}

let nodeShape: z.core.JSONSchema.JSONSchema | undefined;

/** Whether a list at `path` is the value itself, and not a sweep. */
function isList(path: KeyPath): boolean {
  const inNode = NODE_CONFIG.exec(path.join("."))?.[1];
  if (inNode === undefined) return LISTS.test(path.join("."));
  let shape = (nodeShape ??= z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" }));
  for (const key of inNode.split(".")) shape = (shape.properties?.[key] ?? {}) as typeof shape;
  return [shape, ...(shape.anyOf ?? [])].some(({ type }) => type === "array");
}

/** Turns variants into runs. Runs share the topologies and the traces that they have in common. */
class RunLoader {
  readonly notes = new Set<string>();
  readonly files = new Set<string>();
  private readonly topologies = new Map<string, Topology>();
  private entries = 0;
  private readonly surveys = new Map<string, TraceSurvey>();

  constructor(
    private readonly source: InputDocument,
    private readonly code: Pick<Run, "extensions" | "definitions">,
    private readonly schema: z.ZodObject,
  ) {}

  async load(variant: Variant): Promise<Omit<Run, "number">> {
    const document = new VariantDocument(this.source, variant);
    const given = document.validate(this.schema) as z.output<typeof experimentSchema> & Settings;
    const misplaced = SET_BY_EXPERIMENT.find((key) => given.node && key in given.node);
    if (misplaced) throw document.error(["node", misplaced], "is set by the experiment's topology and cache");

    const topologyKey = variant.choices.flatMap(({ path, index }) => (path[0] === "topology" ? index : [])).join();
    const topology = this.topologies.get(topologyKey) ?? this.readTopology(document, given.topology);
    this.topologies.set(topologyKey, topology);
    const workload = await workloadFrom(document, given.workload, topology, (trace) => this.survey(trace));
    const { cache, label, topology: allocated } = cacheFrom(document, given.cache ?? {}, topology, workload);
    const sections = Object.fromEntries(Object.entries(given).filter(([key]) => !(key in experimentSchema.shape)));
    const node = { ...given.node, cache };
    const setting = { topology: allocated, workload, node, ...this.code, sections, file: document.file };
    const { placement, replacement } = (await checkNodes(document, setting)).cache;
    const parameters = parametersOf(variant.choices, topology.name);
    return {
      ...setting,
      scheme:
        label ??
        schemeLabel(
          {
            placement: cache.placement,
            replacement: cache.replacement,
            nearestReplica: given.cache?.schemes?.nearestReplica,
          },
          parameters,
        ),
      placement: placement.definition.name,
      replacement: replacement.definition.name,
      isOwnPlacement: !isBuiltIn(placement),
      parameters,
      seed: given.seed,
      failures: failuresFrom(document, given.failures ?? [], topology),
      rerouteMs: given.rerouteMs,
    };
  }

  private readTopology(document: InputDocument, value: unknown): Topology {
    const topology = topologyFrom(document, value, ["topology"]);
    if ((this.entries += topology.routers.length + topology.links.length) > MAX_SWEPT_ENTRIES) {
      throw document.error(["topology"], `the sweep has more than ${MAX_SWEPT_ENTRIES} routers and links in all`);
    }
    for (const file of isMapping(value) ? [value.file, value.weights] : [value])
      if (typeof file === "string") this.files.add(besides(document, file));
    const crowded = degreesOf(topology).findIndex((degree) => degree > MAX_NEIGHBORS);
    if (crowded >= 0) {
      const id = JSON.stringify(topology.routers[crowded].id);
      throw document.error(
        ["topology"],
        `router ${id} has more than ${MAX_NEIGHBORS} links, the most that a router may have`,
      );
    }
    for (const note of topology.notes) this.notes.add(`${topology.name}: ${note}`);
    return topology;
  }

  private async survey(trace: Trace): Promise<TraceSurvey> {
    const key = JSON.stringify(trace);
    const survey = this.surveys.get(key) ?? (await surveyTrace(trace));
    this.surveys.set(key, survey);
    this.files.add(trace.file);
    for (const note of survey.notes) this.notes.add(`${basename(trace.file)}: ${note}`);
    return survey;
  }
}
