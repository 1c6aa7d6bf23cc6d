import { setTimeout } from "node:timers/promises";

import { sum } from "../../../base/lists.js";
import { loadExtensions } from "../../experiment/extension.js";
import type { Observation } from "../../results/observation.js";
import { resultOf, type RunResult } from "../../results/result.js";
import { Series, type SeriesColumns, type StepCounts } from "../../results/series.js";
import type { RequestWatcher } from "../../workload/consumers.js";
import { RequestCounts } from "../../workload/counts.js";
import { type Deployment, isAnswering } from "../deployment/deployment.js";
import { Meter } from "../run/meter.js";
import { type LiveExtension, meanHopsOf } from "../run/run.js";
import type { TestbedSpec } from "../spec/load.js";
import { isNfd } from "../spec/nfd.js";
import type { Traffic } from "../traffic/traffic.js";
import { UsersEstimate } from "./users.js";

/** Each step costs a reading of every router's metrics, so a large network gets longer steps. */
const READINGS_A_SECOND = 12;
const MAX_EVENTS = 100;

export interface TestbedEvent {
  seconds: number;
  text: string;
}

/** The last minutes of a testbed. Times count from when it was ready. */
export interface History extends SeriesColumns {
  events: TestbedEvent[];
  /** Whether the figures come from the routers' counters, for want of consumers that measure. */
  isEstimate: boolean;
}

/** Measures a testbed for as long as it is up: lately, for the live page, and from its start, for a report. */
export class Recorder {
  private readonly stepMs: number;
  private readonly recent: Series;
  private readonly whole: Series;
  private readonly meter: Meter;
  private readonly users: UsersEstimate;
  private readonly events: TestbedEvent[] = [];
  private readonly wasUp: boolean[];
  /** What `add` was last given of each counter. */
  private readonly counted = { routerHits: 0, producerInterests: 0 };
  private extensions: LiveExtension[] = [];
  private startedAt = performance.now();
  private readUntilMs = 0;
  private haveSettingsChanged = false;
  private latest: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly spec: TestbedSpec,
    private readonly network: Deployment,
    private readonly traffic: Traffic | undefined,
  ) {
    this.stepMs = 1000 * Math.ceil(spec.names.length / READINGS_A_SECOND);
    [this.recent, this.whole] = [new Series(this.stepMs, "drop"), new Series(this.stepMs)];
    this.meter = new Meter(spec, network);
    this.users = new UsersEstimate(spec, this.meter);
    this.wasUp = spec.names.map(() => true);
    if (traffic) traffic.consumers.watcher = both(this.recent, this.whole);
  }

  now(): number {
    return performance.now() - this.startedAt;
  }

  async begin(): Promise<void> {
    if (this.spec.controller) this.extensions = await loadExtensions<LiveExtension>(this.spec.run.extensions);
    await this.readRouters();
    this.meter.reset();
    this.startedAt = performance.now();
  }

  /** Rejects when it is stopped. */
  async keepReading(signal: AbortSignal): Promise<never> {
    for (;;) {
      const endMs = (Math.floor(this.now() / this.stepMs) + 1) * this.stepMs;
      await setTimeout(Math.ceil(endMs - this.now()) + 1, undefined, { signal });
      await this.inTurn(() => this.read(endMs - 1));
      this.readUntilMs = endMs;
    }
  }

  mark(text: string, { changesSettings = false } = {}): void {
    this.haveSettingsChanged ||= changesSettings;
    if (this.events.push({ seconds: Math.round(this.now() / 100) / 10, text }) > MAX_EVENTS) this.events.shift();
  }

  /** Keeps what a router has counted, while `stop` ends it. */
  across(router: number, stop: () => Promise<void>): Promise<void> {
    return this.inTurn(async () => {
      await this.readRouter(router);
      this.wasUp[router] = false;
      await stop();
      this.meter.forget(router);
    });
  }

  history(): History {
    const { stepSeconds, ...columns } = this.recent.columns();
    // A step has its hits only once the routers have been read.
    const steps = columns.seconds.filter((seconds) => 1000 * seconds < this.readUntilMs).length;
    const whole = Object.fromEntries(Object.entries(columns).map(([key, values]) => [key, values.slice(0, steps)]));
    return { ...(whole as typeof columns), stepSeconds, events: this.events, isEstimate: !this.traffic };
  }

  /** All since the testbed was ready, as one run without a warm-up. */
  async result(): Promise<RunResult> {
    const { spec, meter, traffic } = this;
    await this.inTurn(() => this.read(this.now()));
    const { warnings, routers, ...counted } = meter.observe();
    const nfds = spec.names.filter((_, router) => isNfd(spec, router));
    const observation: Observation = {
      ...counted,
      routers: routers.map((counts) => ({ ...counts, capacity: counts.capacity ?? 0 })),
      seconds: this.now() / 1000,
      classes:
        traffic?.consumers.counts ??
        spec.run.workload.classes.map((_, n) => (n > 0 ? new RequestCounts() : this.users.counts)),
      producerInterests: traffic?.producerInterests,
      series: this.whole,
      warnings: [
        ...warnings,
        ...(traffic ? [] : ["Without --traffic, requests are estimated from the routers' counters."]),
        ...(nfds.length > 0 ? [`What NFD stores, answers and sends is not counted: ${nfds.join(", ")}.`] : []),
        ...this.events.map(({ seconds, text }) => `At ${seconds} s: ${text}.`),
      ],
    };
    for (const one of this.extensions) one.observe?.(observation, meter);
    const result = {
      ...resultOf(spec.run, observation),
      meanHops: nfds.length > 0 ? null : meanHopsOf(meter, this.extensions),
    };
    return {
      ...result,
      ...(!traffic && { meanLatencyMs: this.users.meanLatencyMs(), goodputMbps: null, retransmissions: null }),
      ...(this.haveSettingsChanged && { scheme: `${result.scheme}, then changed` }),
    };
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.latest.then(work);
    this.latest = done.catch(() => undefined);
    return done;
  }

  private async read(timeMs: number): Promise<void> {
    const { meter, traffic, counted } = this;
    await this.readRouters();
    const ownHits = sum(this.extensions.map((one) => one.ownHits?.(meter) ?? 0));
    const totals = {
      routerHits: meter.count("cairn_cs_hits_total") + ownHits,
      producerInterests: traffic?.producerInterests ?? 0,
    };
    const step: Partial<StepCounts> = {
      routerHits: totals.routerHits - counted.routerHits,
      producerInterests: totals.producerInterests - counted.producerInterests,
      ...(!traffic && this.users.step()),
    };
    Object.assign(counted, totals);
    for (const [key, amount] of Object.entries(step) as Array<[keyof StepCounts, number]>) {
      for (const series of [this.recent, this.whole]) series.add(key, amount, timeMs);
    }
  }

  private async readRouters(): Promise<void> {
    await Promise.all(this.spec.names.map((_, router) => this.readRouter(router)));
  }

  private async readRouter(router: number): Promise<void> {
    const isUp = await isAnswering(this.network.endpoints[router]);
    if (this.wasUp[router] && !isUp) this.mark(`${this.spec.names[router]} does not answer`);
    this.wasUp[router] = isUp;
    if (isUp && !isNfd(this.spec, router)) await this.meter.read(router).catch(() => undefined);
  }
}

function both(...series: Series[]): RequestWatcher {
  return {
    onRequest: (request) => series.forEach((one) => one.onRequest(request)),
    onInterest: () => series.forEach((one) => one.onInterest()),
    onRetransmission: () => series.forEach((one) => one.onRetransmission()),
    onAnswer: (...answer) => series.forEach((one) => one.onAnswer(...answer)),
    onFailure: (request) => series.forEach((one) => one.onFailure(request)),
  };
}
