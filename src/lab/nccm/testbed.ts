import { randomBytes } from "node:crypto";

import { newKeys } from "../../schemes/nccm/keys.js";
import type { Settings } from "../experiment/model.js";
import type { RunSetting } from "../experiment/node-config.js";
import type { Observation } from "../results/observation.js";
import type { Meter } from "../testbed/run/meter.js";
import type { ControlledRouters } from "../testbed/spec/load.js";
import { codingColumns, type Counts } from "./ledger.js";
import { controllerOf, nccmPlacementOf, paceOf, withController } from "./setting.js";

/** Whatever the workload: somebody is waiting, in real time. */
const LONGEST_PLAN_MS = 10_000;

/** What a live network needs for NCCM; undefined if no router runs it. The simulator's keys are public, so these are new. */
export function nccmTestbed(run: RunSetting, configs: Settings[]): ControlledRouters | undefined {
  const placement = configs.map(nccmPlacementOf).find((spec) => spec !== undefined);
  if (!placement) return undefined;
  const keys = newKeys(randomBytes);
  const { router, planning } = controllerOf(run, LONGEST_PLAN_MS);
  // The configurations come with the simulator's pace wherever the user has set none.
  const [simulated, live] = [paceOf(controllerOf(run).planning), paceOf(planning)];
  const repace = (own: Settings): Settings =>
    Object.fromEntries(Object.entries(own).map(([key, value]) => [key, value === simulated[key] ? live[key] : value]));
  const config = { ...planning, secret: keys.secret, privateKey: keys.privateKey, prefix: placement.controller };
  return { configs: configs.map((own) => withController(own, keys, repace)), controller: { router, config } };
}

/** A segment that is decoded from cached combinations has met no Content Store, but counts as a hit. */
export function creditLiveCaches(observation: Observation, meter: Meter): void {
  for (const [router, counts] of observation.routers.entries()) {
    counts.hits! += meter.count("cairn_nccm_origins_total", { outcome: "cache" }, router);
    counts.entries! += meter.gauge("cairn_nccm_held_packets", router);
  }
  observation.extra = codingColumns(observation, countsOf(meter));
}

export function countsOf(meter: Meter): Counts {
  return { count: (name, outcome) => meter.count(`cairn_nccm_${name}_total`, { outcome }) };
}
