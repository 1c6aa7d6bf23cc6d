import { defineStrategy, type StrategyDefinition } from "../scheme.js";
import { suppressionSchema } from "../suppression.js";
import { Asf, asfSchema } from "./asf.js";
import { createBestRoute } from "./best-route.js";
import { createMulticast } from "./multicast.js";
import { createRandom } from "./random.js";

/** The strategies that a configuration or a command can name without a file. */
export const STRATEGIES: readonly StrategyDefinition[] = [
  defineStrategy({ name: "best-route", options: suppressionSchema, create: (_, options) => createBestRoute(options) }),
  defineStrategy({ name: "multicast", options: suppressionSchema, create: (_, options) => createMulticast(options) }),
  defineStrategy({ name: "asf", options: asfSchema, create: (context, options) => new Asf(context, options) }),
  defineStrategy({ name: "random", create: ({ random }) => createRandom(random) }),
];
