import { z } from "zod";

/** `cache.disk`. */
export const diskSchema = z.strictObject({
  path: z.string().min(1).default("cairn-disk"),
  maxBytes: z
    .int()
    .min(2 ** 16)
    .max(2 ** 40)
    .default(2 ** 30),
  /** In virtual time only. The default is about what a solid-state disk takes. */
  readDelayMs: z.number().min(0).max(250).default(0.1),
});

export type DiskSettings = z.output<typeof diskSchema>;
