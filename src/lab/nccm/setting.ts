// What an experiment says about NCCM, for simulated and live runs alike.
import { InputError, unknownWord } from "../../base/errors.js";
import { type Planning, planningSchema } from "../../schemes/nccm/controller/settings.js";
import type { Keys } from "../../schemes/nccm/keys.js";
import type { Settings } from "../experiment/model.js";
import type { RunSetting } from "../experiment/node-config.js";
import { routerFinder } from "../topology/model.js";
import { routerName } from "../topology/schema.js";

export const controllerSection = {
  key: "controller",
  schema: planningSchema.extend({ at: routerName.optional(), planMs: planningSchema.shape.planMs.unwrap().optional() }),
};

/** A router's placement with its options, if that is NCCM. */
export function nccmPlacementOf(config: Settings): Settings | undefined {
  const { placement } = (config.cache ?? {}) as { placement?: string | Settings };
  const spec = typeof placement === "string" ? { name: placement } : placement;
  return String(spec?.name).toLowerCase() === "nccm" ? spec : undefined;
}

/** The controller's router, and how it plans. Unless the experiment says so, it plans at least every `longestMs`. */
export function controllerOf(run: RunSetting, longestMs = 3_600_000): { router: number; planning: Planning } {
  const { topology, workload, sections, file } = run;
  const { at, planMs, ...rest } = controllerSection.schema.parse(sections.controller ?? {});
  const router = at === undefined ? topology.producers[0].router : routerFinder(topology.routers)(at);
  if (router === undefined) {
    const ids = topology.routers.map(({ id }) => id);
    throw new InputError({ file, key: "controller.at" }, unknownWord("router", at!, ids));
  }
  // A run may cover seconds or days. Plan four times in its warm-up, but no more than a hundred times in all.
  const requestsPerPlan = Math.max(workload.warmup / 4, (workload.warmup + workload.requests) / 100);
  const paced = Math.min(longestMs, Math.max(200, (1000 * requestsPerPlan) / workload.rate));
  return { router, planning: { ...rest, planMs: planMs ?? paced } };
}

/** A router's options that suit a controller which plans every `planMs`. */
export function paceOf({ planMs }: Planning): Settings {
  return { reportMs: Math.min(3_600_000, Math.max(10, planMs / 2)), halfLifeMs: 60 * planMs };
}

/** Gives a router that runs NCCM the keys of the run's controller, and the options that `adjust` makes of its own. */
export function withController(config: Settings, keys: Keys, adjust: (own: Settings) => Settings): Settings {
  const own = nccmPlacementOf(config);
  if (!own) return config;
  const placement = { ...adjust(own), secret: keys.secret, controllerKey: keys.controllerKey };
  return { ...config, cache: { ...(config.cache as Settings), placement } };
}
