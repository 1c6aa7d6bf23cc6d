import { cachingJoules, transportJoules } from "../base/energy.js";
import type { Environment } from "../base/environment.js";
import { messageOf } from "../base/errors.js";
import type { Tally } from "../base/tally.js";
import { VERSION } from "../base/version.js";
import type { FaceCounters, PacketCounters } from "../forwarder/face.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import type { NeighborProtocol } from "../neighbors/protocol.js";
import { addDisk } from "./disk-metrics.js";
import { Exporter } from "./exporter.js";
import type { SchemeMetrics } from "./scheme-metrics.js";

/** What there is to measure in a router. */
export interface Measured {
  env: Environment;
  pipelines: Pipelines;
  neighbors: NeighborProtocol;
  rib: { size: number };
  routing: { status: { prefixes: number; backlog: number } };
  schemeMetrics: SchemeMetrics;
  config: { name: string; cache: Record<"placement" | "replacement", { definition: { name: string } }> };
}

type Row = [Record<string, string>, number];

function by(label: string, tally: Tally, others: Record<string, string> = {}): Row[] {
  return tally.entries().map(([value, count]) => [{ ...others, [label]: value }, count]);
}

/** Returns what gives the text of /metrics. docs/metrics.md describes each figure. */
export function routerMetrics(router: Measured): () => Promise<string> {
  const own = new Exporter();
  addFaces(own, router);
  addStore(own, router);
  addForwarding(own, router);
  addNeighbors(own, router);
  addProcess(own, router);
  return async () => {
    // Hooks come and go with the configuration, so theirs are declared at each scrape.
    const hooks = new Exporter();
    addHooks(hooks, router, (name) => own.registry.getSingleMetric(name) !== undefined);
    return (await own.registry.metrics()) + (await hooks.registry.metrics()).trimStart();
  };
}

function addFaces(out: Exporter, { pipelines: { faces } }: Measured): void {
  const perFace = (rows: (counters: FaceCounters, face: string) => Row[]) => (): Row[] =>
    [...faces.totals()].flatMap(([face, counters]) => rows(counters, face));
  const perDirection = (rows: (counters: PacketCounters, labels: Record<string, string>) => Row[]): (() => Row[]) =>
    perFace((counters, face) =>
      (["in", "out"] as const).flatMap((direction) => rows(counters[direction], { face, direction })),
    );

  const packets = perDirection(({ interests, data, nacks, control }, labels) =>
    Object.entries({ interest: interests, data, nack: nacks, control }).map(([type, count]) => [
      { ...labels, type },
      count,
    ]),
  );
  const labels = ["face", "direction"];
  out.counter("cairn_packets_total", "Packets, by face, direction and type.", packets, [...labels, "type"]);
  out.counter(
    "cairn_bytes_total",
    "Bytes on the links, headers included.",
    perDirection(({ bytes }, of) => [[of, bytes]]),
    labels,
  );
  const control = perDirection(({ controlBytes }, of) => [[of, controlBytes]]);
  out.counter("cairn_control_bytes_total", "Bytes of neighbour messages.", control, labels);
  const drops = perFace((counters, face) => by("reason", counters.drops, { face }));
  out.counter("cairn_drops_total", "Packets that went no further, by face and reason.", drops, ["face", "reason"]);
  const resent = perFace((counters, face) => [[{ face }, counters.resent]]);
  out.counter("cairn_resent_frames_total", "Frames that a reliable link sent again.", resent, ["face"]);
  out.gauge("cairn_faces", "Open faces.", () => faces.size);
  out.counter("cairn_energy_transport_joules_total", "Energy to send Data on, by the EECP paper's model.", () =>
    transportJoules([...faces.totals().values()].reduce((sum, counters) => sum + counters.out.dataBytes, 0)),
  );
}

function addStore(out: Exporter, { pipelines: { caching } }: Measured): void {
  const { store } = caching;
  out.counter("cairn_cs_hits_total", "Interests that the Content Store answered.", () => caching.hits);
  out.counter("cairn_cs_misses_total", "Interests that it did not.", () => caching.misses);
  out.counter("cairn_cs_stale_misses_total", "Misses where the Data was held, but stale.", () => caching.staleMisses);
  if (store.disk) addDisk(out, store.disk);
  out.counter("cairn_cs_inserts_total", "Data stored.", () => store.inserts);
  out.counter("cairn_cs_evictions_total", "Data evicted to make room.", () => store.evictions);
  out.gauge("cairn_cs_entries", "Data held.", () => store.size);
  out.gauge("cairn_cs_bytes", "Bytes of Data held.", () => store.bytes);
  out.gauge("cairn_cs_capacity", "The most Data that it may hold.", () => store.capacity);
  const decisions = (): Row[] =>
    [...caching.decisions].flatMap(([placement, tally]) => by("outcome", tally, { placement }));
  out.counter("cairn_placement_decisions_total", "What became of each passing Data.", decisions, [
    "placement",
    "outcome",
  ]);
  out.counter("cairn_energy_caching_joules_total", "Energy to keep Data cached, by the EECP paper's model.", () =>
    Math.max(0, cachingJoules(store.byteSeconds)),
  );
}

function addForwarding(out: Exporter, { env, pipelines, rib }: Measured): void {
  out.gauge("cairn_pit_entries", "Pending Interest Table entries.", () => pipelines.pit.size);
  out.gauge("cairn_fib_entries", "Prefixes in the forwarding table.", () => pipelines.fib.size);
  out.gauge("cairn_rib_routes", "Routes of all origins.", () => rib.size);
  out.gauge("cairn_dead_nonces", "Entries in the dead nonce list.", () => pipelines.deadNonces.size);
  out.counter("cairn_interests_satisfied_total", "Hits, and PIT entries that got Data.", () => pipelines.satisfied);
  out.counter(
    "cairn_interests_unsatisfied_total",
    "PIT entries that expired or were Nacked.",
    () => pipelines.unsatisfied,
  );
  out.counter(
    "cairn_interests_aggregated_total",
    "Interests that joined one already sent.",
    () => pipelines.dispatcher.aggregated,
  );
  out.histogram(
    "cairn_response_hops",
    "Links from the answering cache or producer to this router, for Data to its users.",
    pipelines.responseHops,
  );
  out.histogram("cairn_upstream_rtt_seconds", "From an Interest sent to its Data.", pipelines.roundTripMs, 1000);
  out.counter(
    "cairn_limit_hits_total",
    "Times that a bound refused or cut short something.",
    () => by("limit", env.limitHits),
    ["limit"],
  );
  out.counter("cairn_faults_total", "Exceptions caught, by where.", () => by("source", env.faults.counts), ["source"]);
}

function addNeighbors(out: Exporter, { neighbors, routing }: Measured): void {
  out.gauge("cairn_routing_prefixes", "Prefixes that routing has a way to.", () => routing.status.prefixes);
  out.gauge("cairn_routing_backlog", "Routing updates not yet dealt with.", () => routing.status.backlog);
  out.gauge("cairn_neighbors", "Neighbours that are alive.", () => neighbors.live.length);
  out.gauge("cairn_edge_degree", "Links to the nearest edge router; 16 if unknown.", () => neighbors.edgeDegree);
  out.gauge("cairn_ego_betweenness", "Ego betweenness.", () => neighbors.betweenness);
  const up = (): Row[] => neighbors.peers.map(({ face, alive }) => [{ face: face.label }, Number(alive)]);
  out.gauge("cairn_neighbor_up", "Whether each configured neighbour is alive.", up, ["face"]);
  const delays = (): Row[] =>
    neighbors.live.flatMap(({ face, delayMs }): Row[] =>
      delayMs === undefined ? [] : [[{ face: face.label }, delayMs / 1000]],
    );
  out.gauge("cairn_neighbor_delay_seconds", "One-way delay to each live neighbour.", delays, ["face"]);
}

function addProcess(out: Exporter, router: Measured): void {
  const info = (): Row[] => {
    const { name, cache } = router.config;
    return [
      [
        {
          name,
          version: VERSION,
          placement: cache.placement.definition.name,
          replacement: cache.replacement.definition.name,
        },
        1,
      ],
    ];
  };
  out.gauge("cairn_info", "Always 1; the labels describe the router.", info, [
    "name",
    "version",
    "placement",
    "replacement",
  ]);
  // prom-client's default set would wake an idle router a hundred times a second.
  out.counter("process_cpu_seconds_total", "User and system CPU time.", () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  });
  out.gauge("process_resident_memory_bytes", "Resident memory.", () => process.memoryUsage.rss());
  out.gauge("process_start_time_seconds", "When the process started, since 1970.", () =>
    Math.round(performance.timeOrigin / 1000),
  );
  out.gauge("nodejs_heap_size_used_bytes", "JavaScript heap in use.", () => process.memoryUsage().heapUsed);
}

function addHooks(out: Exporter, { env, schemeMetrics }: Measured, isTaken: (name: string) => boolean): void {
  const declare = (name: string, add: () => void): void => {
    try {
      if (isTaken(name)) throw new Error("the name is one of Cairn's own");
      add();
    } catch (error) {
      env.faults.report("scheme", new Error(`metric ${name}: ${messageOf(error)}`));
    }
  };
  for (const [short, { help, tally }] of schemeMetrics.counters) {
    const name = `cairn_${short}_total`;
    const rows = by("outcome", tally).filter(([, count]) => count >= 0 && count < Infinity);
    declare(name, () => out.counter(name, help || name, () => rows, ["outcome"]));
  }
  for (const [short, { help, read }] of schemeMetrics.gauges) {
    const name = `cairn_${short}`;
    declare(name, () => {
      const value = Number(read());
      out.gauge(name, help || name, () => value);
    });
  }
}
