import { z } from "zod";

import { prefixSchema } from "../../../wire/prefix.js";
import { keySchema, secretSchema } from "../keys.js";

/** Names under /cairn/control are neither cached nor counted as requests. */
export const DEFAULT_CONTROLLER = "/cairn/control/nccm";

export const optionsSchema = z
  .strictObject({
    controller: prefixSchema.prefault(DEFAULT_CONTROLLER),
    controllerKey: keySchema.optional(),
    secret: secretSchema.optional(),
    /** Of holding one packet, in the unit of link costs. The paper's c is a twentieth of its dearest link. */
    cacheCost: z.number().min(0).max(1e9).default(0.05),
    reportMs: z.number().min(10).max(3_600_000).default(5000),
    /** Request counts halve in this time. */
    halfLifeMs: z.number().min(10).default(600_000),
    /** How long a generation's packets stay on a router that only passed them on, for other downloads to share. */
    shareMs: z.number().min(0).max(60_000).default(200),
    /** How long to wait for coded packets before fetching uncoded. */
    timeoutMs: z.number().min(10).max(60_000).default(2000),
  })
  .refine(({ controllerKey, secret }) => (controllerKey === undefined) === (secret === undefined), {
    message: "needs both controllerKey and secret; `cairn controller --new-keys` makes them",
  });

/** Those of a router that has a controller. */
export type Options = Required<z.output<typeof optionsSchema>>;
