import { z } from "zod";

const options = z.strictObject({
  /** In links. */
  radius: z.int().min(1).max(16).default(2),
  /** How often changes are sent. */
  periodMs: z.int().min(10).max(60_000).default(100),
  /** The most that a router says of its own store. */
  bytesPerSecond: z.int().min(100).max(250_000).default(50_000),
  /** The most that it remembers of others', all together. */
  maxNames: z
    .int()
    .min(1)
    .max(2 ** 24 - 1)
    .default(2 ** 20),
});

export type NearestReplicaOptions = z.output<typeof options>;

/** `cache.nearestReplica`: `true`, or a mapping of options. Undefined when it is off. */
export const nearestReplicaSchema = z.preprocess(
  (value) => (value === true ? {} : value === false ? undefined : value),
  options.optional(),
);
