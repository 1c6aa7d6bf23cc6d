import { z } from "zod";

import { parsedBy } from "../base/schema.js";
import { parseHostAndPort, parseUri } from "../faces/uri.js";
import { keySchema, secretSchema } from "../schemes/nccm/keys.js";
import { DEFAULT_CONTROLLER } from "../schemes/nccm/options.js";
import { prefixSchema } from "../wire/prefix.js";
import { planningSchema } from "./settings.js";

/** The configuration of `cairn controller`. */
export const controllerSchema = planningSchema.extend({
  secret: secretSchema,
  privateKey: keySchema,
  prefix: prefixSchema.prefault(DEFAULT_CONTROLLER),
  /** The forwarder to connect to. */
  router: parsedBy((uri) => (parseUri(uri), uri)).optional(),
  http: z
    .union([z.literal(false), parsedBy((address) => parseHostAndPort(address.replace(/^:/, "0.0.0.0:"), 9364))])
    .prefault("127.0.0.1:9364"),
});

export type ControllerConfig = z.output<typeof controllerSchema>;
