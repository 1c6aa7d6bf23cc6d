import { randomBelow } from "../../base/random.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import type { NameKey } from "../../wire/name.js";
import { Forecast, kindOf } from "./forecast.js";
import { HEARSAY, type History, HistoryTable } from "./history.js";

/** Memory is long, since that tells steady items apart best. The forecast sees to whatever changes sooner. */
const [HALF_LIFE_PER_ENTRY, SHORTEST_HALF_LIFE] = [128, 2 ** 14];
/** Waits are followed for 32 to 64 requests for each entry. An item that waits longer is hardly worth its slot. */
const AGES_PER_BUCKET = 16;
/** The router's own request rate is measured over about this many requests. */
const PACE_HALF_LIFE = 512;

/** The requests that a router sees: each name's history, and what that promises. The ledger holds those of cached names. */
export class Demand {
  private readonly forecast = new Forecast(SHORTEST_HALF_LIFE);
  private uncached: HistoryTable;
  private readonly pace: { requests: number; ms: number; now: number; clockMs: number };

  constructor(private readonly context: SchemeContext) {
    this.uncached = this.newTable(HistoryTable.bucketsFor(context.store.size));
    this.pace = { requests: 1, ms: 0, now: 0, clockMs: context.clock.now() };
    context.gauge(
      "gain_half_life_requests",
      "Requests after which gain counts an earlier one as half.",
      () => this.forecast.halfLife,
    );
    context.gauge("gain_sketch_bytes", "The memory of gain's counts of uncached names.", () => this.uncached.bytes);
  }

  /** Notes a request for a cached name. */
  onHit(history: History): void {
    const { forecast } = this;
    forecast.tick();
    if (history.count > 0) {
      const gap = forecast.now - history.askedAt;
      forecast.endWait(history.askedAt);
      history.gap = history.gap > 0 ? (history.gap + gap) / 2 : gap;
      history.count *= Math.exp((-Math.LN2 * gap) / forecast.halfLife);
    }
    history.count++;
    this.beginWait(history);
  }

  onMiss(key: NameKey): void {
    const { uncached, forecast } = this;
    const hash = uncached.hash(key);
    const history = uncached.get(hash, forecast.now);
    this.onHit(history);
    uncached.set(hash, history, forecast.now);
  }

  /** Takes a neighbour's word for a name's requests a second. Such names are a kind apart, so its word is scored too. */
  onHearsay(key: NameKey, perSecond: number): void {
    const { forecast } = this;
    const history = this.recall(key);
    if (history.count > 0) forecast.abandonWait(history.askedAt);
    forecast.tick();
    history.count = Math.max(history.count, Math.min(1, perSecond / this.requestsPerSecond()) * forecast.total);
    history.gap = HEARSAY;
    this.beginWait(history);
    this.keep(key, history);
  }

  /** No request will follow the last hearsay, since its copy was declined. */
  dropHearsay(): void {
    this.forecast.abandonWait(this.forecast.now);
  }

  /** Of a name that is not cached. One that is unknown has a count of 0. */
  recall(key: NameKey): History {
    return this.uncached.get(this.uncached.hash(key), this.forecast.now);
  }

  /** The same, but one that is unknown counts as asked for once, just now. */
  historyOf(key: NameKey): History {
    const history = this.recall(key);
    if (history.count === 0) [history.count, history.askedAt] = [1, this.forecast.now];
    history.kind = kindOf(history);
    return history;
  }

  /** Hands over the history of a name that enters the store. */
  release(key: NameKey): History {
    const history = this.historyOf(key);
    this.uncached.delete(this.uncached.hash(key));
    return history;
  }

  /** Takes back the history of a name that leaves the store. */
  keep(key: NameKey, history: History): void {
    this.uncached.set(this.uncached.hash(key), history, this.forecast.now);
  }

  hitDensity(history: History): number {
    return this.forecast.hitDensity(history);
  }

  /** Turns figures for each request into figures for each second, which routers can compare. */
  requestsPerSecond(): number {
    const { pace } = this;
    const [requests, clockMs] = [this.forecast.now - pace.now, this.context.clock.now()];
    const aged = (requests * Math.LN2) / PACE_HALF_LIFE;
    // What has happened since the last call is taken to be spread evenly, and has partly faded already.
    const [old, recent] = [Math.exp(-aged), aged > 0 ? -Math.expm1(-aged) / aged : 1];
    pace.requests = old * pace.requests + recent * requests;
    pace.ms = old * pace.ms + recent * (clockMs - pace.clockMs);
    pace.now += requests;
    pace.clockMs = clockMs;
    return (1000 * pace.requests) / Math.max(1, pace.ms);
  }

  /** Memory follows what the store holds. A new table starts empty, so a store whose size wavers keeps the one it has. */
  fit(entries: number): void {
    this.forecast.halfLife = Math.max(SHORTEST_HALF_LIFE, HALF_LIFE_PER_ENTRY * entries);
    const wanted = HistoryTable.bucketsFor(entries);
    if (wanted > this.uncached.buckets || 4 * wanted <= this.uncached.buckets) this.uncached = this.newTable(wanted);
  }

  private beginWait(history: History): void {
    history.askedAt = this.forecast.now;
    history.kind = kindOf(history);
    this.forecast.beginWait(history);
  }

  private newTable(buckets: number): HistoryTable {
    const { forecast, context } = this;
    forecast.followUpTo(AGES_PER_BUCKET * buckets);
    return new HistoryTable(buckets, randomBelow(context.random, 2 ** 30), (askedAt) => forecast.abandonWait(askedAt));
  }
}
