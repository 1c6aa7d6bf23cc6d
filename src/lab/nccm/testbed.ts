import { randomBytes } from "node:crypto";

import { type Keys, newKeys } from "../../schemes/nccm/keys.js";
import type { Settings } from "../experiment/model.js";
import type { RunSetting } from "../experiment/node-config.js";
import { controllerOf, nccmPlacementOf, paceOf, withController } from "./setting.js";

/** Whatever the workload: somebody is waiting, in real time. */
const LONGEST_PLAN_MS = 10_000;

export interface NccmTestbed {
  /** The router that the controller connects to. */
  router: number;
  /** The routers' configurations, with the controller's keys. */
  configs: Settings[];
  /** For `cairn controller`, but for `router` and `http`. */
  controller: Settings;
}

/** What a live network needs for NCCM; undefined if no router runs it. The simulator's keys are public, so these are new. */
export function nccmTestbed(
  run: RunSetting,
  configs: Settings[],
  keys: Keys = newKeys(randomBytes),
): NccmTestbed | undefined {
  const placement = configs.map(nccmPlacementOf).find((spec) => spec !== undefined);
  if (!placement) return undefined;
  const { router, planning } = controllerOf(run, LONGEST_PLAN_MS);
  // The configurations come with the simulator's pace wherever the user has set none.
  const [simulated, live] = [paceOf(controllerOf(run).planning), paceOf(planning)];
  const repace = (own: Settings): Settings =>
    Object.fromEntries(Object.entries(own).map(([key, value]) => [key, value === simulated[key] ? live[key] : value]));
  return {
    router,
    configs: configs.map((config) => withController(config, keys, repace)),
    controller: { ...planning, secret: keys.secret, privateKey: keys.privateKey, prefix: placement.controller },
  };
}
