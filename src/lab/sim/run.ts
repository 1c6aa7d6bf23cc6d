import { setImmediate } from "node:timers/promises";

import { sum } from "../../base/lists.js";
import type { DataPacketView } from "../../wire/data.js";
import { type Extension, loadExtensions } from "../experiment/extension.js";
import type { Run } from "../experiment/model.js";
import type { Observation } from "../results/observation.js";
import { References } from "../results/references.js";
import { resultOf, type RunResult } from "../results/result.js";
import { Growth, Series, stepOf } from "../results/series.js";
import { leastCostRoutes } from "../topology/graph.js";
import { Consumers, MAX_OPEN_REQUESTS } from "../workload/consumers.js";
import { Contents } from "../workload/contents.js";
import { producerOf } from "../workload/producer.js";
import { requestsOf } from "../workload/requests.js";
import { scheduleFailures } from "./failures.js";
import { HelloPace } from "./hello-pace.js";
import type { LogOptions } from "./log.js";
import { Lulls } from "./lulls.js";
import { Meter } from "./meter.js";
import { Network } from "./network.js";

export interface SimExtension extends Extension {
  /** Called when a simulated network is built, before any time has passed in it. */
  prepare?(network: Network, run: Run): Promise<ExtensionRun | undefined>;
}

export interface ExtensionRun {
  /** The warm-up is over. */
  onMeasure?(): void;
  /** Segments that the scheme answered from a cache of its own, since the start or since `onMeasure`. */
  ownHits?(): number;
  /** Further measures, which become further columns. */
  results?(observation: Observation): Record<string, number | null>;
}

export interface RunOptions extends LogOptions {
  /** Told how many requests have been sent so far, the warm-up included. */
  onProgress?(requests: number): void;
  /** Told each Data that answers a request. */
  onData?(data: DataPacketView, contents: Contents): void;
  signal?: AbortSignal;
  extensions?: readonly SimExtension[];
}

/** Simulates one run, in this thread. */
export async function simulateRun(run: Run, options: RunOptions = {}): Promise<RunResult> {
  const { topology, workload } = run;
  const network = await Network.build(run, options);
  const { clock } = network;
  const routes = leastCostRoutes(topology);
  const contents = new Contents(workload, topology.producers.length);
  const onData = options.onData && ((data: DataPacketView): void => options.onData!(data, contents));
  const consumers = new Consumers({ clock, topology, workload, contents, routes, followsPackets: true, onData });
  const series = (consumers.watcher = new Series(stepOf(workload)));
  let sent = 0;
  let warmupMs = 0;
  let producerInterests = 0;
  let schemeFetches = 0;

  network.onFate = (interest, fate) => consumers.observe(interest, fate);
  for (const [n, consumer] of topology.consumers.entries()) consumers.connect(n, network.attach(consumer));
  for (const [n, producer] of topology.producers.entries()) {
    const face = network.attach({ ...producer, prefixes: contents.prefixes.map((byProducer) => byProducer[n]) });
    face.receiver = producerOf(contents, (interest) => {
      // A scheme may send Interests of its own, which load the producer too.
      const isMeasured = consumers.observe(interest, "producer");
      series.add("producerInterests", 1);
      if (isMeasured === undefined) schemeFetches++;
      if (isMeasured ?? sent > workload.warmup) producerInterests++;
    });
  }
  const extensions: ExtensionRun[] = [];
  for (const extension of options.extensions ?? (await loadExtensions<SimExtension>(run.extensions)))
    extensions.push((await extension.prepare?.(network, run)) ?? {});

  const ownHits = new Growth(series, "routerHits");
  const readOwnHits = (): void => ownHits.read(sum(extensions.map((one) => one.ownHits?.() ?? 0)));

  const meter = new Meter(network);
  const references = new References(
    run,
    routes,
    network.routers.map(({ config }) => config.cache),
  );
  const pace = new HelloPace(network);
  pace.settle();
  scheduleFailures(network, pace);
  const origin = clock.now();
  const lulls = new Lulls(network, () => consumers.open > 0 || pace.isQuick);
  for await (const batch of requestsOf(workload, topology, run.seed)) {
    for (const request of batch) {
      lulls.advanceTo(request.timeMs);
      if (series.stepEndedBy(request.timeMs) !== undefined) readOwnHits();
      if (sent === workload.warmup) {
        if (sent > 0) warmupMs = request.timeMs;
        readOwnHits();
        ownHits.reset();
        meter.start();
        for (const extension of extensions) extension.onMeasure?.();
      }
      consumers.request(request, ++sent > workload.warmup);
      references.onRequest(request, sent > workload.warmup);
    }
    options.onProgress?.(sent);
    await setImmediate();
    options.signal?.throwIfAborted();
  }
  while (consumers.open > 0 && clock.step());
  readOwnHits();

  const { warnings, ...counted } = meter.finish();
  if (consumers.refused > 0)
    warnings.push(`${consumers.refused} requests failed, since ${MAX_OPEN_REQUESTS} were open.`);
  const missed = run.failures.filter(({ fromMs }) => origin + fromMs > clock.now()).length;
  if (missed > 0) warnings.push(`Failures that were due after the run had ended: ${missed}.`);
  const figures = references.finish(consumers.counts, schemeFetches, warnings);

  const observation: Observation = {
    ...counted,
    classes: consumers.counts,
    producerInterests,
    ...figures,
    warnings,
    series,
    warmupMs,
  };
  for (const extension of extensions) observation.extra = { ...observation.extra, ...extension.results?.(observation) };
  network.close();
  return resultOf(run, withoutFolders(observation));
}

/** Results must not depend on where the user's files lie, so a fault's place keeps only the file's name. */
function withoutFolders(observation: Observation): Observation {
  const { firstFault: fault, warnings } = observation;
  if (fault === undefined) return observation;
  const firstFault = fault.replace(/^\/.*?([^/]+:\d+: )/, "$1");
  return { ...observation, firstFault, warnings: warnings?.map((warning) => warning.split(fault).join(firstFault)) };
}
