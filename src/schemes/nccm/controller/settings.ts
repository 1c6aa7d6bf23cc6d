import { z } from "zod";

import { METHODS } from "../planner/methods.js";
import { MAX_GENERATION_SIZE } from "../segments.js";

/** How the controller plans, in `cairn controller` and in experiments alike. */
export const planningSchema = z.strictObject({
  /** How often it looks whether the problem has changed. */
  planMs: z.number().min(10).default(10_000),
  /** The paper's p-bar: the least share of all downloads that one router's downloads of a content must have. */
  threshold: z.number().min(0).max(1).default(0.001),
  /** The most packets that are coded together. */
  generationSize: z.int().min(1).max(MAX_GENERATION_SIZE).default(32),
  method: z.enum(METHODS).default("exact"),
  timeLimitSeconds: z.number().positive().max(86_400).default(20),
  gap: z.number().min(0).max(1).default(0.005),
});

export type Planning = z.output<typeof planningSchema>;
