import { SILENT } from "../../base/log.js";
import { randomBytes, seededRandom } from "../../base/random.js";
import { Controller } from "../../schemes/nccm/controller/controller.js";
import { planHere } from "../../schemes/nccm/controller/planners.js";
import { nccm } from "../../schemes/nccm/index.js";
import { newKeys } from "../../schemes/nccm/keys.js";
import { loadSolver } from "../../schemes/nccm/planner/program.js";
import type { Options } from "../../schemes/nccm/router/options.js";
import { InterestView } from "../../wire/interest.js";
import { LinkHeaders } from "../../wire/lp.js";
import type { Network } from "../sim/network.js";
import { controllerOf } from "./setting.js";

/** They never leave the simulator. */
export const SIMULATED_KEYS = newKeys((length) => randomBytes(seededRandom("nccm keys", length), length));

/** Attaches the service's own controller to a simulated network, if any router there runs NCCM. */
export async function attachController(network: Network): Promise<Controller | undefined> {
  const placement = network.routers
    .map(({ config }) => config.cache.placement)
    .find((hook) => hook.definition === nccm);
  if (!placement) return undefined;
  const { router, planning } = controllerOf(network.run);
  const prefix = (placement.options as Options).controller;
  const planner = planHere(await loadSolver(), { countsWork: true });
  const controller = new Controller({ prefix, ...SIMULATED_KEYS }, planning, planner, network.clock, SILENT);
  network.attach({ router, prefixes: [prefix] }).receiver = {
    receive(face, packet, headers) {
      const data = packet instanceof InterestView && headers.nack === undefined && controller.answer(packet);
      if (data) face.send(data, new LinkHeaders());
    },
  };
  return controller;
}
