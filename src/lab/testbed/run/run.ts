import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

import { UserError } from "../../../base/errors.js";
import { sum } from "../../../base/lists.js";
import { configSchema } from "../../../node/config-schema.js";
import { uriOf } from "../../../wire/name.js";
import { loadExtensions } from "../../experiment/extension.js";
import type { Run } from "../../experiment/model.js";
import type { Observation } from "../../results/observation.js";
import { References, type Room } from "../../results/references.js";
import { resultOf, type RunResult, type Watchers } from "../../results/result.js";
import { rounded } from "../../results/rounding.js";
import { Growth, Series, stepOf } from "../../results/series.js";
import { leastCostRoutes } from "../../topology/graph.js";
import { Contents } from "../../workload/contents.js";
import { requestsOf } from "../../workload/requests.js";
import { converge } from "../deployment/convergence.js";
import { START_TIMEOUT_MS } from "../deployment/deployment.js";
import { LocalNetwork } from "../local/network.js";
import { type TestbedSpec, specOf, type DeployExtension } from "../spec/load.js";
import { Pacer } from "../traffic/pacer.js";
import { Traffic } from "../traffic/traffic.js";
import { Failures } from "./failures.js";
import { Meter } from "./meter.js";

/** A workload that takes longer than it should by more than this share gets a warning. */
const TOLERATED_SLIP = 0.05;
/** Each step of the series costs a reading of every router's metrics. */
const LEAST_STEP_MS = 500;

export interface LiveExtension extends DeployExtension {
  /** Adds what only the scheme's own metrics show, to a run that has a controller. */
  observe?(observation: Observation, meter: Meter): void;
  /** Segments that the scheme answered from a cache of its own, in such a run. */
  ownHits?(meter: Meter): number;
  /** Links that such answers crossed, beyond those that the routers counted. */
  ownHops?(meter: Meter): number;
}

/** Carries out runs one after another, each on daemons of its own. */
export async function runAllLive(runs: readonly Run[], watchers: Required<Watchers>): Promise<void> {
  const total = sum(runs.map(({ workload }) => workload.warmup + workload.requests));
  let sent = 0;
  const onRequest = (): unknown => ++sent % 64 === 0 && watchers.onProgress(sent / total);
  for (const run of runs) {
    const result = await runLive(run, watchers.signal, onRequest).catch((error) => {
      throw error instanceof UserError ? new UserError(`run ${run.number} (${run.scheme}): ${error.message}`) : error;
    });
    watchers.onResult(result);
  }
}

async function runLive(run: Run, signal: AbortSignal, onRequest: () => unknown): Promise<RunResult> {
  const spec = await specOf(run);
  if (run.failures.length === 0) breakTiesAsSimulated(spec);
  const folder = mkdtempSync(join(tmpdir(), "cairn-run-"));
  const network = new LocalNetwork(spec, folder);
  const traffic = new Traffic(run, (router) => network.endpoints[router].transport);
  try {
    await network.start(signal);
    const patience = AbortSignal.any([signal, AbortSignal.timeout(START_TIMEOUT_MS)]);
    await traffic.attachProducers(patience);
    await traffic.attachConsumers(patience);
    await converge(spec, network, signal);
    return await measure(spec, network, traffic, signal, onRequest);
  } finally {
    traffic.close();
    await network.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Where paths cost the same, routing might choose another than the simulator does. A static route settles it. */
function breakTiesAsSimulated({ run: { topology, workload }, names, configs }: TestbedSpec): void {
  const { prefixes } = new Contents(workload, topology.producers.length);
  const ends = topology.links.flatMap(({ a, b, cost }) => [
    [a, b, cost],
    [b, a, cost],
  ]);
  for (const [producer, routes] of leastCostRoutes(topology).entries()) {
    const tied = ends.filter(([here, there, cost]) => {
      const route = routes[here];
      return route?.next !== undefined && route.next !== there && routes[there]!.cost + cost <= route.cost * (1 + 1e-9);
    });
    for (const here of new Set(tied.map(([router]) => router))) {
      const { next, hops } = routes[here]!;
      const pinned = prefixes.map((all) => ({ prefix: uriOf(all[producer]), via: `udp://${names[next!]}`, hops }));
      configs[here].routes = [...((configs[here].routes ?? []) as unknown[]), ...pinned];
    }
  }
}

async function measure(
  spec: TestbedSpec,
  network: LocalNetwork,
  traffic: Traffic,
  signal: AbortSignal,
  onRequest: () => unknown,
): Promise<RunResult> {
  const { run } = spec;
  const { topology, workload } = run;
  const { consumers } = traffic;
  const meter = new Meter(spec, network);
  const failures = new Failures(run.failures, network, meter, signal);
  const extensions = spec.controller ? await loadExtensions<LiveExtension>(run.extensions) : [];
  const series = (consumers.watcher = new Series(stepOf(workload, LEAST_STEP_MS)));
  const [hits, fetches] = [new Growth(series, "routerHits"), new Growth(series, "producerInterests")];
  const countHits = (timeMs?: number): void =>
    hits.read(meter.count("cairn_cs_hits_total") + sum(extensions.map((one) => one.ownHits?.(meter) ?? 0)), timeMs);
  // With no request under way, the routers' counters and the consumers' speak of the same requests.
  const readAtRest = async (): Promise<number> => {
    while (consumers.open > 0) await setTimeout(5, undefined, { signal });
    const restedAt = performance.now();
    await failures.readAll();
    countHits();
    fetches.read(traffic.producerInterests);
    return restedAt;
  };

  await failures.readAll();
  const rooms = spec.configs.map(({ cache }) => configSchema.shape.cache.parse(cache) as Room);
  const references = new References(run, traffic.routes, rooms);
  const pacer = new Pacer(signal);
  let [sent, startedAt, slippedBefore, warmupMs] = [0, 0, 0, 0];
  for await (const batch of requestsOf(workload, topology, run.seed)) {
    for (const request of batch) {
      while (failures.nextAtMs <= request.timeMs) await pacer.until(failures.nextAtMs).then(() => failures.next());
      await pacer.until(request.timeMs);
      const endedMs = series.stepEndedBy(request.timeMs);
      if (endedMs !== undefined) {
        fetches.read(traffic.producerInterests);
        failures.readMeanwhile(() => countHits(endedMs));
      }
      if (sent === workload.warmup) {
        if (sent > 0) warmupMs = request.timeMs;
        await pacer.pause(async () => void (await readAtRest()));
        for (const counter of [meter, hits, fetches]) counter.reset();
        [traffic.producerInterests, startedAt, slippedBefore] = [0, performance.now(), pacer.slippedMs];
      }
      consumers.request(request, ++sent > workload.warmup);
      references.onRequest(request, sent > workload.warmup);
      onRequest();
    }
    await network.check();
  }
  const elapsedMs = (await readAtRest()) - startedAt;

  const { warnings, ...counted } = meter.observe();
  const slip = (pacer.slippedMs - slippedBefore) / elapsedMs;
  if (slip > TOLERATED_SLIP)
    warnings.push(`This machine kept up only ${Math.round(100 * (1 - slip))}% of the workload's rate.`);
  if (failures.left > 0) warnings.push(`Failures that were due after the run had ended: ${failures.left}.`);
  const observation: Observation = {
    ...counted,
    seconds: elapsedMs / 1000,
    classes: consumers.counts,
    producerInterests: traffic.producerInterests,
    // A live producer cannot tell a scheme's own Interests from the consumers'.
    ...references.finish(consumers.counts, spec.controller ? Infinity : 0, warnings),
    warnings,
    series,
    warmupMs,
  };
  for (const one of extensions) one.observe?.(observation, meter);
  return { ...resultOf(run, observation), meanHops: meanHopsOf(meter, extensions) };
}

/** Routers count the links before them; the consumer's own is one more. */
export function meanHopsOf(meter: Meter, extensions: readonly LiveExtension[]): number | null {
  const hops = meter.count("cairn_response_hops_sum") + sum(extensions.map((one) => one.ownHops?.(meter) ?? 0));
  return rounded(hops / meter.count("cairn_response_hops_count") + 1);
}
