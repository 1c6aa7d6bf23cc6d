// The placements that need a line or two.
import { z } from "zod";

import { definePlacement } from "../../forwarder/scheme.js";

export const none = definePlacement({
  name: "none",
  create: () => ({ onData: () => "never" }),
});

/** Leave Copy Everywhere, also called CEE: what NFD does. */
export const lce = definePlacement({
  name: "lce",
  create: () => ({ onData: (arrival) => void arrival.store() }),
});

/** Each router stores with a fixed probability. */
export const prob = definePlacement({
  name: "prob",
  options: z.strictObject({ p: z.number().min(0).max(1).default(0.7) }),
  create: ({ random }, { p }) => ({ onData: (arrival) => (random() < p ? void arrival.store() : "lost-draw") }),
});
