import { z } from "zod";

const atLeast = (least: number, preset: number): z.ZodDefault<z.ZodInt> => z.int().min(least).default(preset);

/** The configurable bounds. docs/limits.md explains these and the fixed ones. */
export const limitsSchema = z.strictObject({
  pitEntries: atLeast(1, 262_144),
  pitEntriesPerFace: atLeast(1, 65_536),
  interestLifetimeMs: atLeast(1, 3_600_000),
  deadNonces: atLeast(2, 262_144),
  nameDepth: atLeast(8, 1024),
  faces: atLeast(4, 4096),
  routes: atLeast(1, 262_144),
  queueBytesPerFace: atLeast(65_536, 8 * 2 ** 20),
  queueBytes: atLeast(65_536, 64 * 2 ** 20),
  reassemblyBytes: atLeast(65_536, 8 * 2 ** 20),
  neighborMessagesPerSecond: atLeast(10, 2000),
});

export type Limits = z.output<typeof limitsSchema>;
