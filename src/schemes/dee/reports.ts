import { Heap, type HeapItem } from "../../base/heap.js";
import type { Tally } from "../../base/tally.js";
import type { Neighbor } from "../../forwarder/neighborhood.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import type { NameKey } from "../../wire/name.js";
import { decodePage, encodePages } from "./report-page.js";

const TOPIC = "dee-report";
/** Names handled before packets get a turn, and the pause before the next step or page. */
const STEP = 4096;
const PAUSE_MS = 1;
/** A branch's report may hold this many bytes of names for each name allowed. */
const BYTES_PER_NAME = 256;

/** What one downstream router last reported. */
export class Report {
  readonly counts = new Map<NameKey, number>();
  /** The FIB prefixes that those names fall under. */
  readonly prefixes = new Set<NameKey>();
  bytes = 0;

  constructor(readonly number: number) {}
}

/** Section IV.B of the DEE paper: each router tells its upstreams the popularity of the names that it does not hold. */
export class Reports {
  /** By downstream neighbour, its last whole report. */
  readonly branches = new Map<Neighbor, Report>();
  private readonly arriving = new Map<Neighbor, Report>();
  /** Who got the last report, and so must hear if there is nothing more for them. */
  private upstreams = new Set<Neighbor>();
  private sent = 0;
  private isSending = false;
  private readonly pages: Tally;

  constructor(
    private readonly context: SchemeContext,
    private readonly limit: () => number,
    private readonly onChange: () => void,
  ) {
    this.pages = context.counter("dee_report_pages", "Messages of DEE popularity reports.");
    context.neighbors.onMessage(TOPIC, (from, payload) => this.receive(from, payload));
    context.neighbors.onChange((neighbor) => {
      this.arriving.delete(neighbor);
      if (this.branches.delete(neighbor)) onChange();
    });
  }

  /** Starts a report of `own` counts and the branches' together, unless the last is still going out. */
  send(own: () => Iterable<[NameKey, number]>): void {
    if (this.isSending || this.context.neighbors.live.length === 0) return;
    this.isSending = true;
    this.context.inSteps(this.report(own()), PAUSE_MS);
  }

  private receive(from: Neighbor, payload: Buffer): void {
    const page = decodePage(payload);
    this.pages.add("received");
    let report = this.arriving.get(from);
    if (report?.number !== page.report) this.arriving.set(from, (report = new Report(page.report)));
    const limit = this.limit();
    for (const [key, count] of page.counts) {
      if (report.counts.size >= limit || (report.bytes += key.length) > limit * BYTES_PER_NAME) {
        this.context.limitHit("deeReport");
        break;
      }
      report.counts.set(key, count);
      report.prefixes.add(this.context.fib.lookup(key)?.prefix ?? "");
    }
    if (!page.isLast) return;
    this.arriving.delete(from);
    this.branches.set(from, report);
    this.onChange();
  }

  private *report(own: Iterable<[NameKey, number]>): Generator<void> {
    try {
      const totals = yield* this.merge(own);
      const lists = new Map([...this.upstreams].map((upstream) => [upstream, [] as Array<[NameKey, number]>]));
      let done = 0;
      for (const pair of yield* mostPopular(totals, this.limit())) {
        const upstream = this.upstreamOf(pair[0]);
        if (upstream) (lists.get(upstream) ?? lists.set(upstream, []).get(upstream)!).push(pair);
        if (++done % STEP === 0) yield;
      }
      this.upstreams = new Set([...lists].flatMap(([upstream, list]) => (list.length > 0 ? upstream : [])));
      this.sent++;
      for (const [upstream, list] of lists) {
        for (const page of encodePages(this.sent, list)) {
          this.pages.add(this.context.neighbors.send(upstream, TOPIC, page) ? "sent" : "unsent");
          yield;
        }
      }
    } finally {
      this.isSending = false;
    }
  }

  private *merge(own: Iterable<[NameKey, number]>): Generator<void, Map<NameKey, number>> {
    const totals = new Map<NameKey, number>();
    let done = 0;
    for (const pair of own) {
      if (pair[1] > 0) totals.set(...pair);
      if (++done % STEP === 0) yield;
    }
    for (const [branch, { counts }] of [...this.branches]) {
      for (const [key, count] of counts) {
        // While routes change, a branch may have become the upstream: its own demand must not come back to it.
        if (!this.context.store.get(key) && this.upstreamOf(key) !== branch)
          totals.set(key, count + (totals.get(key) ?? 0));
        if (++done % STEP === 0) yield;
      }
    }
    return totals;
  }

  private upstreamOf(key: NameKey): Neighbor | undefined {
    return this.context.fib.lookup(key)?.nextHops.find(({ face }) => face.neighbor?.alive ?? face.up)?.face.neighbor;
  }
}

/** The `limit` highest counts, highest first: a receiver with a smaller table then keeps the ones that matter. */
function* mostPopular(totals: Map<NameKey, number>, limit: number): Generator<void, Array<[NameKey, number]>> {
  const heap = new Heap<HeapItem & { key: NameKey }>();
  for (const [key, count] of totals) {
    heap.place({ key, priority: -count, heapIndex: -1 });
    if (heap.size % STEP === 0) yield;
  }
  const top: Array<[NameKey, number]> = [];
  for (let item; top.length < limit && (item = heap.peek()); heap.remove(item)) {
    if (top.push([item.key, -item.priority]) % STEP === 0) yield;
  }
  return top;
}
