import { cachingJoules } from "../../base/energy.js";
import { sum } from "../../base/lists.js";
import type { Controller } from "../../schemes/nccm/controller/controller.js";
import type { Observation } from "../results/observation.js";
import type { Network } from "../sim/network.js";
import type { SimExtension } from "../sim/run.js";
import type { LiveExtension } from "../testbed/run/run.js";
import { attachController, SIMULATED_KEYS } from "./attach.js";
import { codingColumns, decodedHops, Ledger } from "./ledger.js";
import { controllerOf, controllerSection, paceOf, withController } from "./setting.js";
import { countsOf, creditLiveCaches, nccmTestbed } from "./testbed.js";

/** What a command hands to `loadExperiment`. */
export const NCCM = import.meta.url;

export default {
  section: controllerSection,
  configure: (config, run) =>
    withController(config, SIMULATED_KEYS, (own) => ({ ...paceOf(controllerOf(run).planning), ...own })),

  deploy: nccmTestbed,
  observe: creditLiveCaches,
  ownHits: (meter) => countsOf(meter).count("origins", "cache"),
  ownHops: (meter) => decodedHops(countsOf(meter)),

  async prepare(network, run) {
    const controller = await attachController(network);
    // Other schemes of an experiment that has a controller get the one column by which they can be compared with NCCM.
    if (!controller) return run.sections.controller ? { results: (seen) => costPerByte(network, seen) } : undefined;
    const ledger = new Ledger(network);
    let hadPlan = false;
    return {
      onMeasure() {
        ledger.start();
        hadPlan = controller.plan !== undefined;
      },
      ownHits: () => ledger.count("origins", "cache"),
      results(observation) {
        creditCodedCaches(observation, ledger);
        observation.warnings?.push(...warningsOf(controller, hadPlan));
        return { ...costPerByte(network, observation), ...codingColumns(observation, ledger) };
      },
    };
  },
} satisfies SimExtension & LiveExtension;

/** Every byte on every link, times the link's cost, for each byte that consumers got. */
function costPerByte({ links }: Network, { classes }: Observation): { costPerByte: number } {
  const cost = sum(links.map(({ spec, traffic }) => spec.cost * (traffic[0].bytes + traffic[1].bytes)));
  return { costPerByte: cost / sum(classes.map(({ bytes }) => bytes)) };
}

/**
 * To the simulator, a decoded segment is a miss that its own router answered. It has no single origin, so it is
 * credited with the mean of the packets that it was decoded from, and classes share that credit by their size.
 */
function creditCodedCaches(observation: Observation, ledger: Ledger): void {
  const { classes, routers, seconds } = observation;
  const interests = sum(classes.map((counts) => counts.interests)) || 1;
  const cached = ledger.count("origins", "cache");
  const hops = decodedHops(ledger);
  for (const { origins, requests, bytes } of classes) {
    origins!.hits += (requests * cached) / interests;
    origins!.hitBytes += (bytes * cached) / interests;
    origins!.hops += (requests * hops) / interests;
  }

  const packetSize = sum(classes.map(({ bytes }) => bytes)) / interests;
  routers.forEach((counts, router) => {
    counts.entries! += ledger.held(router);
    counts.energyJoules! += cachingJoules(ledger.held(router) * packetSize * seconds);
  });
  // A combination is a copy of no item.
  observation.distinctItems = undefined;
}

function warningsOf({ plan, plannings }: Controller, hadPlan: boolean): string[] {
  const warnings: string[] = [];
  if (!plan?.survey.contents.length) {
    warnings.push(
      "NCCM planned no content: it needs workload.segments above 1, and demand above controller.threshold.",
    );
  } else if (!hadPlan) {
    warnings.push("NCCM had no plan yet when the warm-up ended.");
  }
  if (plannings.get("failed") > 0) warnings.push(`NCCM's planner failed ${plannings.get("failed")} times.`);
  return warnings;
}
