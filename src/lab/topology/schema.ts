import { z } from "zod";

import { textSchema } from "../../base/schema.js";
import { bandwidthSchema, queueSchema } from "../../faces/transmitter.js";
import { MAX_LEVEL } from "../../wire/fields.js";
import { GENERATORS } from "./generators.js";
import { MAX_COST, MAX_DELAY_MS } from "./model.js";

export const routerName = textSchema.refine((name) => name !== "", "is empty");
export const requestLevel = z.int().min(1).max(MAX_LEVEL);

const delayMs = z.number().min(0).max(MAX_DELAY_MS);
const cost = z.number().min(0).max(MAX_COST);
const loss = z.number().min(0).max(1);

const router = z.strictObject({
  id: routerName,
  label: routerName.optional(),
  capacity: z.int().min(0).optional(),
  x: z.number().optional(),
  y: z.number().optional(),
  config: z.record(z.string(), z.unknown()).optional(),
  forwarder: z.enum(["cairn", "nfd"]).optional(),
});

export const linkSchema = z.strictObject({
  a: routerName,
  b: routerName,
  delayMs: delayMs.optional(),
  cost: cost.optional(),
  loss: loss.optional(),
  bandwidthMbps: bandwidthSchema.optional(),
  queuePackets: queueSchema.optional(),
  statedBandwidthMbps: z.number().positive().optional(),
  statedQueuePackets: z.number().positive().optional(),
  reliability: z.boolean().optional(),
});

const producer = z.strictObject({ at: routerName, delayMs: delayMs.optional() });
const consumer = producer.extend({
  weight: z.number().positive().max(1e12).optional(),
  level: requestLevel.optional(),
});

/** Lets `a` stand for `{key: a}`. */
function shorthand<Schema extends z.ZodType>(key: string, schema: Schema): z.ZodType<z.output<Schema>> {
  return z.union([routerName.transform((name) => ({ [key]: name }) as z.output<Schema>), schema]);
}

export const routerSchema = shorthand("id", router);

const selection = z.enum(["all", "leaves"]);

export const topologySchema = z.strictObject({
  name: routerName.optional(),
  file: z.string().min(1).optional(),
  weights: z.string().min(1).optional(),
  generator: z.enum(Object.keys(GENERATORS) as Array<keyof typeof GENERATORS>).optional(),
  // These are checked one by one, since a million entries with the same mistake would fill the heap with errors.
  routers: z.array(z.unknown()).optional(),
  links: z.array(z.unknown()).optional(),
  consumers: z.union([z.array(shorthand("at", consumer)).min(1), selection]).optional(),
  producers: z.union([z.array(shorthand("at", producer)).min(1), selection]).optional(),
  largestComponent: z.boolean().optional(),
  // For the links, consumers and producers that state none of their own:
  delayMs: delayMs.optional(),
  cost: z.union([cost, z.literal("delay")]).optional(),
  loss: loss.optional(),
  reliability: z.boolean().optional(),
  bandwidthMbps: z.union([bandwidthSchema, z.literal("stated")]).optional(),
  queuePackets: z.union([queueSchema, z.literal("stated")]).optional(),
  consumerDelayMs: delayMs.optional(),
  producerDelayMs: delayMs.optional(),
});

export type TopologyDescription = z.output<typeof topologySchema>;
