import { z } from "zod";

import { InputDocument } from "../../base/document.js";
import type { Place } from "../../base/errors.js";
import { sum } from "../../base/lists.js";
import type { KeyPath } from "../../base/schema-errors.js";
import { configSchema } from "../../node/config-schema.js";
import { type Config, resolveConfig } from "../../node/config.js";
import { hookSpecSchema } from "../../schemes/resolve.js";
import { type Allocation, ALLOCATIONS, shareOut, weightsOf } from "../topology/allocation.js";
import type { Topology } from "../topology/model.js";
import type { Workload } from "../workload/model.js";
import { extendedConfigOf } from "./extension.js";
import type { Settings } from "./model.js";
import { isMapping, type RunSetting } from "./node-config.js";

/** The daemon's own default would hold any usual catalogue whole, and make all schemes look alike. */
export const DEFAULT_CAPACITY = 100;
const capacitySchema = configSchema.shape.cache.unwrap().shape.capacity;

const pair = z.strictObject({
  placement: hookSpecSchema,
  replacement: hookSpecSchema.optional(),
  nearestReplica: z.unknown().optional(),
  label: z.string().min(1).optional(),
});

/** The keys of a node's `cache`, which the node's own schema checks, and those that only an experiment has. */
export const cacheSchema = z.strictObject({
  ...Object.fromEntries(
    Object.keys(configSchema.shape.cache.unwrap().shape).map((key) => [key, z.unknown().optional()]),
  ),
  ratio: z.number().min(0).optional(),
  total: z.int().min(0).optional(),
  allocation: z.enum(ALLOCATIONS).optional(),
  schemes: z.preprocess((value) => (typeof value === "string" ? { placement: value } : value), pair).optional(),
});

/**
 * The `cache` of every router that has none of its own, and the label that the user gave its scheme. Where capacity
 * is shared out, the topology that is returned has each router's part.
 */
export function cacheFrom(
  document: InputDocument,
  given: z.output<typeof cacheSchema>,
  topology: Topology,
  { catalogs, trace }: Workload,
): { cache: Settings; label?: string; topology: Topology } {
  const { ratio, total, allocation = "uniform", schemes, ...common } = given;
  const { label, ...hooks } = schemes ?? {};
  const cache: Settings = { capacity: DEFAULT_CAPACITY, placement: "lce", ...common, ...hooks };
  if (schemes && "placement" in common) throw document.error(["cache", "schemes"], "cannot stand beside placement");
  const sizes = ["capacity", "ratio", "total"].filter((key) => key in given);
  if (sizes.length > 1) throw document.error(["cache", sizes[1]], `cannot stand beside ${sizes[0]}`);
  if (ratio !== undefined && trace)
    throw document.error(["cache", "ratio"], "has no meaning beside a trace; give a capacity");

  const stores = Math.max(1, topology.routers.filter(({ capacity }) => capacity === undefined).length);
  const packets = sum(catalogs.map(({ contents, segments }) => contents * segments));
  if (allocation !== "uniform" || total !== undefined) {
    const mean = document.validate(capacitySchema, cache.capacity, ["cache", "capacity"]);
    const whole = total ?? (ratio === undefined ? mean * stores : Math.round(ratio * packets));
    if (ratio && whole === 0) throw document.error(["cache", "ratio"], "leaves no packet for any store");
    return { cache, label, topology: allocated(document, topology, allocation, whole, sizes[0] ?? "allocation") };
  }
  if (ratio !== undefined) {
    cache.capacity = Math.round((ratio * packets) / stores);
    if (ratio > 0 && cache.capacity === 0)
      throw document.error(["cache", "ratio"], `leaves no packet for each of ${stores} stores`);
  }
  return { cache, label, topology };
}

/** Routers with a capacity of their own keep it, and take no part. */
function allocated(
  document: InputDocument,
  topology: Topology,
  allocation: Allocation,
  total: number,
  sizeKey: string,
): Topology {
  const takesPart = topology.routers.map(
    ({ capacity, config }) => capacity === undefined && !(isMapping(config?.cache) && "capacity" in config.cache),
  );
  const weights = weightsOf(topology, allocation).map((weight, router) => (takesPart[router] ? weight : 0));
  if (sum(weights) === 0)
    throw document.error(
      ["cache", allocation === "uniform" ? sizeKey : "allocation"],
      "all routers that would get a share have a capacity of their own",
    );
  const shares = shareOut(total, weights);
  const tooLarge = shares.find((share) => !capacitySchema.safeParse(share).success);
  if (tooLarge) throw document.error(["cache", sizeKey], `gives a router ${tooLarge} packets, more than a store holds`);
  const routers = topology.routers.map((router, n) => (takesPart[n] ? { ...router, capacity: shares[n] } : router));
  return { ...topology, routers };
}

/** A node configuration that was put together from an experiment, and whose errors point into that. */
class BorrowedDocument extends InputDocument {
  constructor(
    value: unknown,
    private readonly experiment: InputDocument,
    private readonly origin: (path: KeyPath) => KeyPath,
  ) {
    super(value, experiment.file);
  }

  override place(path: KeyPath): Place {
    return this.experiment.place(this.origin(path));
  }
}

/** Checks the configuration of a run's routers as the daemon would. Returns that of a router with none of its own. */
export async function checkNodes(document: InputDocument, run: RunSetting): Promise<Config> {
  const { cache, topology } = document.value as Settings;
  const schemes = isMapping(cache) ? cache.schemes : undefined;
  const isPaired = (key: PropertyKey): boolean =>
    isMapping(schemes) ? key in schemes : schemes !== undefined && key === "placement";
  const origin = (path: KeyPath): KeyPath =>
    path[0] !== "cache" ? ["node", ...path] : isPaired(path[1]) ? ["cache", "schemes", ...path.slice(1)] : path;
  const plain = { ...run.topology, routers: run.topology.routers.with(0, { id: run.topology.routers[0].id }) };
  const common = await resolveConfig(
    new BorrowedDocument(await extendedConfigOf({ ...run, topology: plain }, 0), document, origin),
  );

  const written = isMapping(topology) && Array.isArray(topology.routers) ? (topology.routers as unknown[]) : [];
  for (const [router, { id, config }] of run.topology.routers.entries()) {
    if (!config) continue;
    const at = written.findIndex((entry) => isMapping(entry) && String(entry.id) === id);
    const own = (path: KeyPath): KeyPath => ["topology", "routers", at < 0 ? id : at, "config", ...path];
    await resolveConfig(new BorrowedDocument(await extendedConfigOf(run, router), document, own));
  }
  return common;
}
