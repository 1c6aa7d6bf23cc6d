import { cachingJoules, transportJoules } from "../../base/energy.js";
import { sum } from "../../base/lists.js";
import { Tally } from "../../base/tally.js";
import type { Router } from "../../node/router.js";
import type { NameKey } from "../../wire/name.js";
import type { Observation, RouterCounts } from "../results/observation.js";
import type { Network } from "./network.js";
import { NetworkTallies, schemeCounters } from "./tallies.js";

type Reading = Required<Omit<RouterCounts, "entries">>;

const ZERO: Reading = { hits: 0, misses: 0, aggregated: 0, inserts: 0, evictions: 0, energyJoules: 0 };

/** Reads a network's counters over the measured period, across restarts of its routers. */
export class Meter {
  private startedAt = 0;
  /** For each router, what to add to its present counters. */
  private offsets: Reading[];
  private readonly troubles = new Tally();
  private readonly decisions: NetworkTallies;
  private readonly counters: NetworkTallies;
  private faults = 0;

  constructor(private readonly network: Network) {
    this.offsets = network.routers.map(() => ZERO);
    this.decisions = new NetworkTallies(network, ({ pipelines }) =>
      Array.from(pipelines.caching.decisions.values(), (tally) => ["all", tally]),
    );
    this.counters = schemeCounters(network);
    network.stopping.add((index) => {
      this.offsets[index] = combine(this.offsets[index], this.read(index), 1);
      this.noteTroubles(network.routers[index]);
    });
  }

  start(): void {
    const { clock, links, routers } = this.network;
    this.startedAt = clock.now();
    this.decisions.start();
    this.counters.start();
    this.offsets = routers.map((_, index) => combine(ZERO, this.read(index), -1));
    for (const link of links) link.resetTraffic();
  }

  finish(): Omit<Observation, "classes"> & { warnings: string[] } {
    const { network } = this;
    const elapsedMs = network.clock.now() - this.startedAt;
    const routers = network.routers.map(({ store }, index) => ({
      ...combine(this.offsets[index], this.read(index), 1),
      capacity: store.capacity,
      entries: network.isRunning(index) ? store.size : 0,
    }));

    const sent = network.links.flatMap(({ spec, traffic }) =>
      [spec.a, spec.b].map((from, side) => ({ from, ...traffic[side] })),
    );
    // What a scheme sends to a neighbour, such as a migrating Data, takes energy like any Data.
    for (const { from, messageBytes } of sent) routers[from].energyJoules += transportJoules(messageBytes);
    const hellosOf = (from: number): number => elapsedMs / network.routers[from].config.neighborProtocol.helloMs;

    const names = new Set<NameKey>();
    for (const router of network.running) {
      for (const { key } of router.store.entries()) if (names.size < MAX_NAMES) names.add(key);
      this.noteTroubles(router);
    }
    const warnings = this.troubles.entries().map(([trouble, count]) => `${trouble}: ${count} times.`);
    if (network.firstFault !== undefined) warnings.push(`The first exception was: ${network.firstFault}`);
    return {
      seconds: elapsedMs / 1000,
      routers,
      links: network.links.map((link) => link.counts()),
      distinctItems: names.size < MAX_NAMES ? names.size : undefined,
      controlBytes: sum(sent.map(({ messageBytes, controllerBytes }) => messageBytes + controllerBytes)),
      hopFieldBytes: sum(sent.map(({ hopFieldBytes }) => hopFieldBytes)),
      helloBytes: Math.round(sum(sent.map(({ from, lastHelloBytes }) => lastHelloBytes * hellosOf(from)))),
      decisions: this.decisions.read().all,
      counters: this.counters.read(),
      faults: this.faults,
      firstFault: network.firstFault,
      warnings,
    };
  }

  private read(index: number): Reading {
    if (!this.network.isRunning(index)) return ZERO;
    const { pipelines, store } = this.network.routers[index];
    const dataBytes = sum(
      [...pipelines.faces.values()].map((face) => (face.label === "internal" ? 0 : face.counters.out.dataBytes)),
    );
    return {
      hits: pipelines.caching.hits,
      misses: pipelines.caching.misses,
      aggregated: pipelines.dispatcher.aggregated,
      inserts: store.inserts,
      evictions: store.evictions,
      energyJoules: transportJoules(dataBytes) + cachingJoules(store.byteSeconds),
    };
  }

  private noteTroubles({ env }: Router): void {
    for (const [source, count] of env.faults.counts.entries()) {
      this.troubles.add(`A ${source} threw an exception`, count);
      this.faults += count;
    }
    for (const [limit, count] of env.limitHits.entries()) {
      // A scheme's own tables are meant to run full. The limits that a user can raise are not.
      if (limit in env.limits) this.troubles.add(`Routers reached node.limits.${limit}`, count);
    }
  }
}

/** The most that a Set can hold. */
const MAX_NAMES = 2 ** 24 - 1;

function combine(a: Reading, b: Reading, sign: number): Reading {
  const keys = Object.keys(ZERO) as Array<keyof Reading>;
  return Object.fromEntries(keys.map((key) => [key, a[key] + sign * b[key]])) as Reading;
}
