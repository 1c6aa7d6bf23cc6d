import { setTimeout } from "node:timers/promises";

import { UserError } from "../../../base/errors.js";
import { showEdgeDegree, UNKNOWN_EDGE_DEGREE } from "../../../neighbors/edp.js";
import type { Status } from "../../../node/status.js";
import type { Settings } from "../../experiment/model.js";
import type { TestbedSpec } from "../spec/load.js";
import { isNfd } from "../spec/nfd.js";
import { type Deployment, START_TIMEOUT_MS, statusesOf } from "./deployment.js";

const POLL_MS = 250;
const COMPLAINTS_SHOWN = 5;

/** Long enough for neighbours to miss their hellos at the default pace, and for routing to follow. */
const SETTLE_TIMEOUT_MS = 30_000;

type Statuses = Array<Status | undefined>;

/** Waits until all neighbours have met, edge-degrees are right, and routing has nothing left to say. */
export async function converge(spec: TestbedSpec, deployment: Deployment, signal: AbortSignal): Promise<void> {
  const left = await untilQuiet(deployment, START_TIMEOUT_MS, signal, async (statuses) => {
    await deployment.check();
    const silent = spec.names.filter((_, n) => !statuses[n] && !isNfd(spec, n));
    if (silent.length > 0) return silent.map((name) => `${name} does not answer`);
    return complaintsOf(spec, deployment, statuses);
  });
  if (left) throw new UserError(`the network has not converged in ${START_TIMEOUT_MS / 1000} s: ${left}`);
}

/** The same after a change, when routers may be down. Returns what is still amiss, if it does not come to rest. */
export function settle(spec: () => TestbedSpec, deployment: Deployment, signal: AbortSignal): Promise<string> {
  return untilQuiet(deployment, SETTLE_TIMEOUT_MS, signal, (statuses) => complaintsOf(spec(), deployment, statuses));
}

async function untilQuiet(
  { endpoints }: Deployment,
  timeoutMs: number,
  signal: AbortSignal,
  judge: (statuses: Statuses) => string[] | Promise<string[]>,
): Promise<string> {
  const deadline = performance.now() + timeoutMs;
  for (let before = ""; ; await setTimeout(POLL_MS, undefined, { signal })) {
    const statuses = await statusesOf(endpoints);
    const complaints = await judge(statuses);
    // Routers are not all asked at one instant, so an update could slip between them once.
    const now = complaints.length > 0 ? "" : JSON.stringify(statuses.map((one) => [one?.routing, one?.egoBetweenness]));
    if (now !== "" && now === before) return "";
    before = now;
    if (performance.now() > deadline && complaints.length > 0) return complaints.slice(0, COMPLAINTS_SHOWN).join("; ");
  }
}

function complaintsOf(spec: TestbedSpec, { uris }: Deployment, statuses: Statuses): string[] {
  const { names, configs, controller, traffic, run } = spec;
  const complaints: string[] = [];
  const wanted = statuses.map((status): number => (status?.edge ? 0 : UNKNOWN_EDGE_DEGREE));
  for (const [n, { a, b, loss }] of run.topology.links.entries()) {
    for (const [side, here] of [a, b].entries()) {
      const there = here === a ? b : a;
      if (!statuses[here]) continue;
      const isAlive = statuses[here].neighbors.some(({ uri, alive }) => alive && uri === uris[n][side]);
      const other = loss < 1 ? statuses[there] : undefined;
      if (isAlive && other) wanted[here] = Math.min(wanted[here], other.edgeDegree + 1);
      else if (isAlive) complaints.push(`${names[here]} has not yet missed ${names[there]}`);
      // Across a link that loses most of its packets, neighbours may never meet.
      else if (other && loss <= 0.5) complaints.push(`${names[here]} does not hear ${names[there]}`);
    }
  }
  const announcers = new Set([controller, ...(traffic ? run.topology.producers : [])].map((one) => one?.router));
  for (const [n, status] of statuses.entries()) {
    if (!status) continue;
    const { edgeDegree, routing } = status;
    const isRouting = (configs[n].routing as Settings | undefined)?.enabled !== false;
    if (edgeDegree !== wanted[n])
      complaints.push(`${names[n]} has edge-degree ${showEdgeDegree(edgeDegree)}, not ${showEdgeDegree(wanted[n])}`);
    if (routing.backlog > 0) complaints.push(`${names[n]} has routing updates pending`);
    if (isRouting && announcers.has(n) && routing.prefixes === 0)
      complaints.push(`nothing is registered at ${names[n]}`);
  }
  return complaints;
}
