import { z } from "zod";

import { textSchema } from "../../base/schema.js";
import { PrefixTable } from "../../forwarder/prefix-table.js";
import { type NameKey, scopeOf } from "../../wire/name.js";
import { prefixSchema } from "../../wire/prefix.js";

const filterSchema = z
  .strictObject({ allow: z.array(prefixSchema).prefault(["/"]), deny: z.array(prefixSchema).default([]) })
  .prefault({});

/** The defaults are NFD's. */
const propagateSchema = z
  .strictObject({
    cost: z.int().min(0).default(15),
    refreshMs: z.int().min(1000).max(86_400_000).default(25_000),
    safeBag: z.string().optional(),
    password: textSchema.optional(),
  })
  .refine(({ safeBag, password }) => safeBag !== undefined || password === undefined, {
    path: ["password"],
    message: "needs a safeBag to open",
  });

/** The `routing` section of a node's configuration. docs/routing.md explains it. */
export const routingSchema = z
  .strictObject({
    enabled: z.boolean().default(true),
    announceStatic: z.boolean().default(false),
    announce: filterSchema,
    accept: filterSchema,
    maxPrefixes: z.int().min(1).default(16_384),
    readvertiseNlsr: z.boolean().default(false),
    propagate: z
      .preprocess(
        (value) => (typeof value === "boolean" ? (value ? {} : undefined) : value),
        propagateSchema.optional(),
      )
      .optional(),
  })
  .prefault({});

export type RoutingSettings = z.output<typeof routingSchema>;

export function isRoutable(prefix: NameKey): boolean {
  const scope = scopeOf(prefix);
  return scope !== "localhost" && scope !== "localhop";
}

export type PrefixFilter = (prefix: NameKey) => boolean;

/** The longest listed prefix decides, and `deny` wins a tie. /localhost and /localhop never pass. */
export function prefixFilter({ allow, deny }: RoutingSettings["accept"]): PrefixFilter {
  const verdicts = new PrefixTable<boolean>();
  for (const prefix of allow) verdicts.set(prefix, true);
  for (const prefix of deny) verdicts.set(prefix, false);
  return (prefix) => isRoutable(prefix) && verdicts.match(prefix) === true;
}
