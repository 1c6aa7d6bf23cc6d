import { z } from "zod";

/** How long a retransmission is held back, in ms: at first, at most, and by how much longer each further time. */
export interface Suppression {
  readonly retxSuppressionInitial: number;
  readonly retxSuppressionMax: number;
  readonly retxSuppressionMultiplier: number;
}

/** The options of each strategy that holds back retransmissions, with NFD's names and defaults. */
export const suppressionSchema = z
  .strictObject({
    retxSuppressionInitial: z.int().min(1).default(10),
    retxSuppressionMax: z.int().min(1).default(250),
    retxSuppressionMultiplier: z.number().min(1).default(2),
  })
  .refine((options) => options.retxSuppressionMax >= options.retxSuppressionInitial, {
    path: ["retxSuppressionMax"],
    message: "cannot be less than the initial interval",
  });

export const DEFAULT_SUPPRESSION: Suppression = suppressionSchema.parse({});
