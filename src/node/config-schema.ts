import { z } from "zod";

import { limitsSchema } from "../base/limits.js";
import { parsedBy, textSchema } from "../base/schema.js";
import { MIN_MTU } from "../faces/datagram-face.js";
import { emulationSchema } from "../faces/emulator.js";
import {
  formatUri,
  parseHostAndPort,
  parseLinkUri,
  parseListenUri,
  parseNeighborUri,
  parsePeerUri,
} from "../faces/uri.js";
import { accessSchema } from "../management/options.js";
import { MAX_NAME_LENGTH, MAX_NEIGHBORS } from "../neighbors/hello.js";
import { routingSchema } from "../neighbors/routing/settings.js";
import { nearestReplicaSchema } from "../schemes/nearest-replica/options.js";
import { hookSpecSchema } from "../schemes/resolve.js";
import { diskSchema } from "../store/disk/settings.js";
import { MAX_LEVEL } from "../wire/fields.js";
import { prefixSchema as prefix } from "../wire/prefix.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";

const linkUri = parsedBy((uri) => parsePeerUri(uri) && uri);
const neighborUri = parsedBy((uri) => parseNeighborUri(uri) && uri);
const cost = z
  .number()
  .min(0)
  .max(2 ** 53);

const neighbor = z.preprocess(
  (value) => (typeof value === "string" ? { uri: value } : value),
  z.strictObject({
    uri: neighborUri,
    cost: cost.default(1),
    mtu: z.int().min(MIN_MTU).max(MAX_PACKET_SIZE).optional(),
    ...emulationSchema.shape,
    reliability: z.boolean().optional(),
  }),
);

/** Refuses a list in which two items have the same identity. */
function distinct<T>(identify: (item: T) => string): (list: T[], context: z.RefinementCtx) => void {
  return (list, context) => {
    const seen = new Set<string>();
    list.forEach((item, index) => {
      if (seen.size === seen.add(identify(item)).size)
        context.addIssue({ code: "custom", path: [index], message: "is listed twice" });
    });
  };
}

export const linkKey = (uri: string): string => formatUri(parseLinkUri(uri));

export const configSchema = z.strictObject({
  name: textSchema.pipe(z.string().min(1).max(MAX_NAME_LENGTH)).optional(),
  edge: z.boolean().default(false),
  betweenness: z.number().min(0).max(1e15).optional(),
  listen: z.array(parsedBy(parseListenUri)).optional(),
  batchedUdp: z.boolean().default(true),
  http: z
    .union([z.literal(false), parsedBy((address) => parseHostAndPort(address.replace(/^:/, "0.0.0.0:"), 9363))])
    .optional(),
  neighbors: z
    .array(neighbor)
    .max(MAX_NEIGHBORS)
    .superRefine(distinct(({ uri }) => linkKey(uri)))
    .default([]),
  neighborProtocol: z
    .strictObject({
      helloMs: z.number().min(10).default(1000),
      batch: z.boolean().default(true),
      key: textSchema.pipe(z.string().min(8, "must have 8 characters or more")).optional(),
      keyFile: z.string().optional(),
    })
    .prefault({}),
  routes: z
    .array(z.strictObject({ prefix, via: linkUri, cost: cost.default(0), hops: z.int().min(1).optional() }))
    .default([]),
  routing: routingSchema,
  strategies: z
    .array(z.strictObject({ prefix, strategy: hookSpecSchema }))
    .superRefine(distinct((choice) => choice.prefix))
    .default([]),
  regions: z.array(prefix).default([]),
  cache: z
    .strictObject({
      capacity: z
        .int()
        .min(0)
        .max(2 ** 24 - 1)
        .default(65_536),
      maxBytes: z
        .int()
        .min(0)
        .default(2 ** 31),
      placement: hookSpecSchema.default("lce"),
      replacement: hookSpecSchema.optional(),
      nearestReplica: nearestReplicaSchema,
      maxRequestLevel: z.int().min(1).max(MAX_LEVEL).default(MAX_LEVEL),
      disk: diskSchema.optional(),
    })
    .prefault({}),
  access: accessSchema.prefault({}),
  limits: limitsSchema.prefault({}),
  log: z
    .strictObject({
      level: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
      format: z.enum(["auto", "json", "pretty"]).default("auto"),
    })
    .prefault({}),
});

/** A configuration as a file or a program gives it. */
export type ConfigInput = z.input<typeof configSchema>;
