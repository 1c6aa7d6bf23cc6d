import { sum } from "../../base/lists.js";
import { longestWaitMs } from "../../faces/transmitter.js";
import type { Run } from "../experiment/model.js";
import type { RouteTable } from "../topology/graph.js";
import { segmentsOf } from "../workload/contents.js";
import type { RequestCounts } from "../workload/counts.js";
import { isSteady, MAX_SEGMENTS, type Request } from "../workload/model.js";
import { HitRatioBound, MAX_REMEMBERED } from "./bounds/hit-ratio.js";
import { latencyBound } from "./bounds/latency.js";
import { offlineGreedy, type Reference } from "./greedy.js";

/** What a router's store can hold. */
export interface Room {
  capacity: number;
  maxBytes: number;
  disk?: unknown;
}

export interface ReferenceFigures {
  greedy?: Reference;
  boundHitRatio?: number;
  boundLatencyMs?: number;
}

/** The figures that a run is set against, which are computed and not measured: offline greedy and the two bounds. */
export class References {
  private readonly capacities: number[];
  private readonly roundTripMs: number;
  private readonly hitRatio: HitRatioBound;

  constructor(
    private readonly run: Run,
    private readonly routes: RouteTable,
    private readonly stores: readonly Room[],
  ) {
    const { topology, workload } = run;
    this.capacities = stores.map(({ capacity }) => capacity);
    const queueMs = topology.links.reduce((most, link) => Math.max(most, longestWaitMs(link)), 0);
    let longestMs = 0;
    for (const toProducer of routes) {
      for (const { router, delayMs } of topology.consumers) {
        const route = toProducer[router]!;
        // A request that waits longer than its timeout is sent again, which the bounds allow for.
        const waitMs = Math.min(queueMs * (route.hops - 1), workload.timeoutMs / 2);
        longestMs = Math.max(longestMs, delayMs + route.delayMs + waitMs);
      }
    }
    this.roundTripMs = 2 * longestMs;
    this.hitRatio = new HitRatioBound({
      capacity: sum(this.capacities),
      roundTripMs: this.roundTripMs,
      window: workload.window,
      sizes: workload.trace?.size ? spreadOfSizes() : workload.catalogs.map(({ segments }) => segments),
    });
  }

  onRequest({ requestClass, content, bytes, timeMs }: Request, isMeasured: boolean): void {
    const { classes, catalogs } = this.run.workload;
    const { catalog } = classes[requestClass];
    const segments = bytes === undefined ? catalogs[catalog].segments : segmentsOf(bytes);
    // A trace has one catalog, and there each size of a content is a version with a name of its own.
    const id = typeof content === "number" ? content * catalogs.length + catalog : `${bytes ?? ""} ${content}`;
    this.hitRatio.add(id, segments, timeMs, isMeasured);
  }

  /** `schemeFetches` are the Interests that reached a producer and were no consumer's. */
  finish(classes: readonly RequestCounts[], schemeFetches: number, warnings: string[]): ReferenceFigures {
    // All of them count what memory holds, and a disk would beat them.
    if (this.stores.some(({ capacity, disk }) => capacity > 0 && disk)) return {};
    const { run, capacities } = this;
    const { topology, workload } = run;
    // One sent again may hit the copy that its first try left, and may itself leave a copy later than is allowed for.
    const boundHitRatio = this.hitRatio.value(schemeFetches + 2 * sum(classes.map((of) => of.retransmissions)));
    if (boundHitRatio === undefined)
      warnings.push(`No boundHitRatio: more than ${MAX_REMEMBERED} contents were asked for.`);
    if (!isSteady(workload)) return { boundHitRatio };

    // Greedy counts packets, so it says nothing of a store that its byte limit fills first.
    const largest = Math.max(...workload.catalogs.map(({ size }) => size.max));
    const countsPackets = this.stores.every(({ capacity, maxBytes }) => maxBytes >= capacity * largest);
    // The mean latency leaves out failed requests, which are seldom a fair sample.
    const isWhole = classes.every(({ failed }) => failed === 0);
    return {
      greedy: countsPackets ? offlineGreedy(topology, workload, this.routes, capacities) : undefined,
      boundHitRatio,
      boundLatencyMs: isWhole ? latencyBound(topology, workload, capacities, this.roundTripMs) : undefined,
    };
  }
}

/** 1, 2, 3, 5, 8, ...: for a trace whose contents may have any size. */
function spreadOfSizes(): number[] {
  const sizes = [];
  for (let size = 1; size <= MAX_SEGMENTS; size = Math.ceil(size * 1.5)) sizes.push(size);
  return sizes;
}
