import { basename, dirname, isAbsolute, join } from "node:path";

import { InputDocument } from "../../base/document.js";
import { InputError, type Place, unknownWord } from "../../base/errors.js";
import type { KeyPath } from "../../base/schema-errors.js";
import { readText } from "../../base/text-file.js";
import { completeLinks, DEFAULT_ACCESS_DELAY_MS, defaultConsumers, defaultProducer } from "./defaults.js";
import { Draft } from "./draft.js";
import { graphMl } from "./formats/graphml.js";
import { miniNdn } from "./formats/mini-ndn.js";
import { readNodeLink } from "./formats/node-link.js";
import { FORMATS } from "./formats/registry.js";
import { addWeights } from "./formats/rocketfuel.js";
import { GENERATORS } from "./generators.js";
import { componentsOf, degreesOf } from "./graph.js";
import { type Consumer, routerFinder, type Topology } from "./model.js";
import { linkSchema, routerSchema, type TopologyDescription, topologySchema } from "./schema.js";

const OWN_KEY = /^["']?(topology|routers|links|generator|file)["']?[ \t]*:(?![ \t]*\()/im;
const MAX_FILE_CHAIN = 8;

/** One description in Cairn's own format. A description that names a file lies over what that file holds. */
interface Layer {
  given: TopologyDescription;
  at: (...path: KeyPath) => Place;
}

interface Source {
  name: string;
  draft: Draft;
  /** The outermost first. */
  layers: Layer[];
}

/** Reads a topology in any format, or the topology of an experiment file. */
export function readTopology(file: string): Topology {
  return parseTopology(readText(file), file);
}

export function parseTopology(text: string, file: string): Topology {
  return finish(fromText(text, file, 0), false);
}

/** The topology that `value` describes, where every consumer must reach every producer. */
export function topologyFrom(document: InputDocument, value: unknown, path: KeyPath): Topology {
  return finish(fromDescription(document, value, path, 0), true);
}

/** A path that is written in `document` starts from that document's folder. */
export function besides(document: InputDocument, file: string): string {
  return isAbsolute(file) ? file : join(dirname(document.file), file);
}

function fromText(text: string, file: string, depth: number): Source {
  const isOwn = /^\s*\{/.test(text) || (OWN_KEY.test(text) && !graphMl.recognises(text) && !miniNdn.recognises(text));
  if (isOwn) {
    const document = InputDocument.parse(text, file);
    const draft = readNodeLink(document);
    if (draft) return { name: basename(file), draft, layers: [] };
    const { topology } = document.value as { topology?: unknown };
    if (topology === undefined) return fromDescription(document, document.value, [], depth);
    return fromDescription(document, topology, ["topology"], depth);
  }
  const format = FORMATS.find((candidate) => candidate.recognises(text));
  if (!format) {
    const formats = ["YAML or JSON with routers and links", ...FORMATS.map(({ name }) => name)].join(", ");
    throw new InputError({ file, line: 1 }, text.trim() ? `is in none of the known formats: ${formats}` : "is empty");
  }
  const draft = new Draft(file, format.name);
  format.read(text, draft);
  return { name: basename(file), draft, layers: [] };
}

function fromDescription(document: InputDocument, value: unknown, path: KeyPath, depth: number): Source {
  const at = (...rest: KeyPath): Place => document.place([...path, ...rest]);
  const fields = (typeof value === "string" ? { file: value } : value) as Record<string, unknown> | undefined;
  const { generator: kind } = document.validate(topologySchema.pick({ generator: true }).loose(), fields ?? null, path);
  const generator = kind && GENERATORS[kind];
  const given = document.validate(topologySchema.extend(generator?.options.shape ?? {}), fields, path);
  const { file, weights, routers = [], links = [] } = given as TopologyDescription;

  let source: Source;
  if (file !== undefined) {
    if (generator) throw new InputError(at("generator"), "give either a file or a generator");
    if (depth >= MAX_FILE_CHAIN) throw new InputError(at("file"), "topology files name each other in a circle");
    source = fromText(readText(besides(document, file)), besides(document, file), depth + 1);
  } else {
    const draft = new Draft(document.file, kind ? `${kind} generator` : "Cairn");
    source = { name: kind ?? basename(document.file), draft, layers: [] };
    generator?.build(draft, given);
  }

  const { draft } = source;
  const find = routerFinder(draft.routers);
  for (const [n, entry] of routers.entries()) {
    const { id, ...settings } = document.validate(routerSchema, entry, [...path, "routers", n]);
    if (file === undefined && !generator) draft.addRouter({ id, ...settings }, () => at("routers", n));
    else Object.assign(draft.routers[find(id) ?? unknownRouter(draft, id, at("routers", n))], settings);
  }
  for (const [n, entry] of links.entries()) {
    const { a, b, ...values } = document.validate(linkSchema, entry, [...path, "links", n]);
    // One link of a file or a generator can be made a bottleneck.
    const [from, to] = [a, b].map((name) => draft.routers[find(name) ?? -1]?.id ?? name);
    const known = file !== undefined || generator ? draft.linkBetween(from, to) : undefined;
    if (known && (values.bandwidthMbps ?? values.queuePackets)) Object.assign(known, values);
    else draft.addLink(a, b, values, () => at("links", n));
  }
  if (weights !== undefined) {
    const weightsFile = besides(document, weights);
    addWeights(readText(weightsFile), new Draft(weightsFile, "Rocketfuel links"), draft);
  }
  if (draft.routers.length === 0 && file === undefined) {
    throw new InputError(at(), "needs routers, a file or a generator");
  }
  source.layers.unshift({ given, at });
  return source;
}

function unknownRouter({ routers }: Pick<Topology, "routers">, id: string, place: Place): never {
  const ids = routers.map((router) => router.id);
  throw new InputError(place, unknownWord("router", id, ids));
}

function finish({ name, draft, layers }: Source, mustConnect: boolean): Topology {
  if (draft.routers.length === 0) throw draft.error(1, "has no routers");
  const given = layers.reduceRight<TopologyDescription>((inner, layer) => ({ ...inner, ...layer.given }), {});
  const { notes, linkRecords, selfLoops } = draft;
  for (const note of draft.unusedNotes()) notes.add(note);
  const merged = linkRecords - selfLoops - draft.links.length;
  if (merged > 0) notes.add(`Link entries merged, as parallel links or the two directions of one: ${merged}.`);
  if (selfLoops > 0) notes.add(`Self-loops left out: ${selfLoops}.`);
  const nfds = draft.routers.filter(({ forwarder }) => forwarder === "nfd").length;
  if (nfds > 0) notes.add(`Routers that are NFD in a testbed: ${nfds}. A simulation runs Cairn in their place.`);

  const placeOf = (key: keyof TopologyDescription, ...rest: KeyPath): Place =>
    layers.find((layer) => layer.given[key])?.at(key, ...rest) ?? { file: draft.file };
  let shape = { routers: draft.routers, links: completeLinks(draft, given, placeOf) };
  const components = componentsOf(shape);
  const outside = shape.routers.length - components[0].length;
  if (outside > 0 && given.largestComponent) {
    const kept = new Map(components[0].map((old, index) => [old, index]));
    const links = shape.links.filter(({ a }) => kept.has(a));
    shape = {
      routers: components[0].map((old) => shape.routers[old]),
      links: links.map((link) => ({ ...link, a: kept.get(link.a)!, b: kept.get(link.b)! })),
    };
    notes.add(`Routers left out, as not in the largest component: ${outside}.`);
  } else if (outside > 0) {
    notes.add(`Routers not connected to the largest component: ${outside}. "largestComponent: true" leaves them out.`);
  }

  const find = routerFinder(shape.routers);
  const chosen = (role: "consumers" | "producers"): Array<Partial<Consumer> & { router: number }> | undefined => {
    const choice = given[role];
    if (choice === undefined) return draft[role]?.map((router) => ({ router }));
    if (typeof choice !== "string") {
      return choice.map(({ at, ...rest }, n) => ({
        router: find(at) ?? unknownRouter(shape, at, placeOf(role, n)),
        ...rest,
      }));
    }
    const found = degreesOf(shape).flatMap((degree, router) => (choice === "all" || degree === 1 ? [{ router }] : []));
    if (found.length === 0) throw new InputError(placeOf(role, 0), "no router has exactly one link");
    return found;
  };

  let [consumers, producers] = [chosen("consumers"), chosen("producers")];
  if (!producers) {
    producers = [{ router: defaultProducer(shape, consumers?.[0].router) }];
    notes.add(
      `No producer is given: one is put at ${shape.routers[producers[0].router].id}, which has the most links.`,
    );
  }
  if (!consumers) {
    const taken = producers.map(({ router }) => router);
    consumers = defaultConsumers(shape, taken).map((router) => ({ router }));
    notes.add(`No consumers are given: one is put at each of the least connected routers, ${consumers.length} in all.`);
  }
  if (mustConnect) requirePaths(shape, consumers, producers, placeOf);

  const { consumerDelayMs = DEFAULT_ACCESS_DELAY_MS, producerDelayMs = DEFAULT_ACCESS_DELAY_MS } = given;
  return {
    name: given.name ?? name,
    format: draft.format,
    ...shape,
    consumers: consumers.map((consumer) => ({ delayMs: consumerDelayMs, weight: 1, ...consumer })),
    producers: producers.map((producer) => ({ delayMs: producerDelayMs, ...producer })),
    linkRecords,
    selfLoops,
    notes: [...notes],
  };
}

function requirePaths(
  shape: Pick<Topology, "routers" | "links">,
  consumers: Array<{ router: number }>,
  producers: Array<{ router: number }>,
  placeOf: (role: "consumers" | "producers", n: number) => Place,
): void {
  const component = new Map(componentsOf(shape).flatMap((members, n) => members.map((router) => [router, n] as const)));
  const name = ({ router }: { router: number }): string => JSON.stringify(shape.routers[router].id);
  for (const [n, consumer] of consumers.entries()) {
    const far = producers.findIndex(({ router }) => component.get(router) !== component.get(consumer.router));
    if (far < 0) continue;
    const place = placeOf("consumers", n);
    throw new InputError(
      place.key ? place : placeOf("producers", far),
      `the consumer at ${name(consumer)} has no path to the producer at ${name(producers[far])}`,
    );
  }
}
