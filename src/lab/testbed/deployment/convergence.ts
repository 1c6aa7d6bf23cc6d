import { setTimeout } from "node:timers/promises";

import { UserError } from "../../../base/errors.js";
import { showEdgeDegree, UNKNOWN_EDGE_DEGREE } from "../../../neighbors/edp.js";
import type { Status } from "../../../node/status.js";
import type { Settings } from "../../experiment/model.js";
import type { TestbedSpec } from "../spec/load.js";
import { type Deployment, START_TIMEOUT_MS, statusesOf } from "./deployment.js";

const POLL_MS = 250;
const COMPLAINTS_SHOWN = 5;

/** Waits until all neighbours have met, edge-degrees are right, and routing has nothing left to say. */
export async function converge(spec: TestbedSpec, deployment: Deployment, signal: AbortSignal): Promise<void> {
  const deadline = performance.now() + START_TIMEOUT_MS;
  for (let before = ""; ; await setTimeout(POLL_MS, undefined, { signal })) {
    await deployment.check();
    const statuses = await statusesOf(deployment.endpoints);
    const complaints = complaintsOf(spec, deployment, statuses);
    // Routers are not all asked at one instant, so an update could slip between them once.
    const now = complaints.length > 0 ? "" : JSON.stringify(statuses.map((one) => [one!.routing, one!.egoBetweenness]));
    if (now !== "" && now === before) return;
    before = now;
    if (performance.now() > deadline && complaints.length > 0) {
      const shown = complaints.slice(0, COMPLAINTS_SHOWN).join("; ");
      throw new UserError(`the network has not converged in ${START_TIMEOUT_MS / 1000} s: ${shown}`);
    }
  }
}

function complaintsOf(spec: TestbedSpec, { uris }: Deployment, answers: Array<Status | undefined>): string[] {
  const { names, configs, controller, traffic, run } = spec;
  const silent = names.filter((_, n) => !answers[n]);
  if (silent.length > 0) return silent.map((name) => `${name} does not answer`);
  const statuses = answers as Status[];

  const complaints: string[] = [];
  const wanted = statuses.map(({ edge }): number => (edge ? 0 : UNKNOWN_EDGE_DEGREE));
  for (const [n, { a, b, loss }] of run.topology.links.entries()) {
    for (const [side, here] of [a, b].entries()) {
      const there = here === a ? b : a;
      const isAlive = statuses[here].neighbors.some(({ uri, alive }) => alive && uri === uris[n][side]);
      if (isAlive) wanted[here] = Math.min(wanted[here], statuses[there].edgeDegree + 1);
      // Across a link that loses most of its packets, neighbours may never meet.
      else if (loss <= 0.5) complaints.push(`${names[here]} does not hear ${names[there]}`);
    }
  }
  const announcers = new Set([controller, ...(traffic ? run.topology.producers : [])].map((one) => one?.router));
  for (const [n, { edgeDegree, routing }] of statuses.entries()) {
    const isRouting = (configs[n].routing as Settings | undefined)?.enabled !== false;
    if (edgeDegree !== wanted[n])
      complaints.push(`${names[n]} has edge-degree ${showEdgeDegree(edgeDegree)}, not ${showEdgeDegree(wanted[n])}`);
    if (routing.backlog > 0) complaints.push(`${names[n]} has routing updates pending`);
    if (isRouting && announcers.has(n) && routing.prefixes === 0)
      complaints.push(`nothing is registered at ${names[n]}`);
  }
  return complaints;
}
