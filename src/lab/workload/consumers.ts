import type { Clock, Timer } from "../../base/clock.js";
import { isSameJourney } from "../../forwarder/detours.js";
import type { Face } from "../../forwarder/face.js";
import { DataPacketView } from "../../wire/data.js";
import { RequestLevel, ResponseHops } from "../../wire/fields.js";
import { HopFields } from "../../wire/hop-fields.js";
import type { InterestView } from "../../wire/interest.js";
import { LinkHeaders } from "../../wire/lp.js";
import { type Filed, NameTable, tableHash } from "../../wire/name-table.js";
import type { NameKey } from "../../wire/name.js";
import { AimdWindow } from "./aimd.js";
import { Origins, RequestCounts } from "./counts.js";
import type { RouteTable } from "../topology/graph.js";
import type { Topology } from "../topology/model.js";
import type { Content, Contents } from "./contents.js";
import type { Request, Workload } from "./model.js";

/** Requests under way. One more fails at once. */
export const MAX_OPEN_REQUESTS = 1_000_000;

/** Where an Interest's journey ended. */
export type Fate = "hit" | "aggregated" | "producer";

/** One request. */
class Download {
  nextSegment = 0;
  received = 0;
  hasFailed = false;
  hits = 0;
  aggregated = 0;
  hops = 0;
  /** Undefined if its window is fixed. */
  window: AimdWindow | undefined = undefined;

  constructor(
    readonly request: Request,
    readonly content: Content,
    readonly startedAt: number,
    /** Undefined in the warm-up. */
    readonly counts: RequestCounts | undefined,
  ) {}
}

/** One consumer's wait for one Data. As in a client library, requests for the same name share an Interest. */
interface Fetch extends Filed {
  consumer: number;
  nonce: number;
  fate: Fate | undefined;
  timer: Timer | undefined;
  sends: number;
  sentAt: number;
  /** The first is the one that the Interest was sent for. */
  waiters: Array<{ download: Download; retriesLeft: number }>;
}

/** Hears of every request, in the warm-up too. */
export interface RequestWatcher {
  onRequest(request: Request): void;
  /** A segment is asked for, for the first time. */
  onInterest(): void;
  onRetransmission(): void;
  onAnswer(request: Request, latencyMs: number, hitShare: number): void;
  onFailure(request: Request): void;
}

export interface ConsumerOptions {
  clock: Clock;
  topology: Topology;
  workload: Workload;
  contents: Contents;
  routes: RouteTable;
  /** Whether `observe` will be told the fate of each Interest. */
  followsPackets: boolean;
  /** Told each Data that answers a request. */
  onData?(data: DataPacketView): void;
}

/** A workload's consumers, on faces of any kind. They fetch, retry, and count what they see. */
export class Consumers {
  /** By class. */
  readonly counts: RequestCounts[];
  /** Requests neither answered nor given up. */
  open = 0;
  /** Requests that failed because too many were open. */
  refused = 0;
  watcher: RequestWatcher | undefined;
  private readonly faces: Face[] = [];
  private readonly pending = new NameTable<Fetch>();
  private lastNonce = 0;

  constructor(private readonly options: ConsumerOptions) {
    this.counts = options.workload.classes.map(() => new RequestCounts());
    if (options.followsPackets) for (const counts of this.counts) counts.origins = new Origins();
  }

  /** Makes `face` the link of one of the topology's consumers. */
  connect(consumer: number, face: Face): void {
    this.faces[consumer] = face;
    // A Nack is waited out: asking again at once would only meet the same refusal.
    face.receiver = {
      receive: (_, packet, headers) => packet instanceof DataPacketView && this.onData(consumer, packet, headers),
    };
  }

  request(request: Request, isMeasured: boolean): void {
    const { clock, contents, workload } = this.options;
    const counts = isMeasured ? this.counts[request.requestClass] : undefined;
    const download = new Download(request, contents.locate(request), clock.now(), counts);
    if (counts) counts.requests++;
    this.watcher?.onRequest(request);
    if (this.open++ >= MAX_OPEN_REQUESTS) {
      this.refused++;
      return this.fail(download);
    }
    if (workload.adaptsWindow && download.content.segments > 1) download.window = new AimdWindow();
    this.fillWindow(download);
  }

  /** Notes what became of an Interest. Returns whether it is a measured one, or undefined if it is no consumer's. */
  observe({ hash, nonce }: InterestView, fate: Fate): boolean | undefined {
    let fetch = this.pending.first(hash);
    while (fetch && !isSameJourney(fetch.nonce, nonce!)) fetch = this.pending.next(fetch);
    if (!fetch) return undefined;
    fetch.fate = fate;
    const origins = fetch.waiters[0].download.counts?.origins;
    if (origins && fate === "producer") origins.producerInterests++;
    return origins !== undefined;
  }

  private fillWindow(download: Download): void {
    const size = Math.floor(download.window?.size ?? this.options.workload.window);
    const end = Math.min(download.received + size, download.content.segments);
    while (download.nextSegment < end) this.fetchNext(download);
  }

  private fetchNext(download: Download): void {
    const { consumer } = download.request;
    const key = this.options.contents.segmentKey(download.content, download.nextSegment++);
    const waiter = { download, retriesLeft: this.options.workload.retries };
    const hash = tableHash(key);
    const shared = this.fetchOf(consumer, key, hash);
    if (download.counts) download.counts.interests++;
    this.watcher?.onInterest();
    if (shared) {
      // It has missed the start of the present try, which therefore does not count against it.
      waiter.retriesLeft++;
      shared.waiters.push(waiter);
      if (download.counts) download.counts.joined++;
      return;
    }
    const fetch: Fetch = {
      key,
      hash,
      nextInBucket: undefined,
      consumer,
      nonce: 0,
      fate: undefined,
      timer: undefined,
      sends: 0,
      sentAt: 0,
      waiters: [waiter],
    };
    this.pending.add(fetch);
    this.send(fetch);
  }

  private fetchOf(consumer: number, key: NameKey, hash: number): Fetch | undefined {
    let fetch = this.pending.first(hash);
    while (fetch && (fetch.consumer !== consumer || fetch.key !== key)) fetch = this.pending.next(fetch);
    return fetch;
  }

  /** A try lasts `timeoutMs`. Within it, a window that adapts sends again as soon as the Data is overdue. */
  private send(fetch: Fetch, tryLeftMs = this.options.workload.timeoutMs): void {
    const { clock, contents, topology, workload } = this.options;
    fetch.nonce = this.lastNonce = (this.lastNonce % 0x3fffffff) + 1;
    fetch.fate = undefined;
    fetch.sends++;
    fetch.sentAt = clock.now();
    const { window, request } = fetch.waiters[0].download;
    const waitMs = window ? Math.min(tryLeftMs, window.patienceMs(fetch.sends)) : tryLeftMs;
    fetch.timer = clock.after(waitMs, () => this.onTimeout(fetch, tryLeftMs - waitMs));

    const headers = new LinkHeaders();
    const { catalog, level = topology.consumers[fetch.consumer].level } = workload.classes[request.requestClass];
    if (level !== undefined) headers.fields = new HopFields().set(RequestLevel, level);
    this.faces[fetch.consumer].send(
      contents.interest(fetch.key, fetch.nonce, workload.catalogs[catalog].mustBeFresh),
      headers,
    );
  }

  private onTimeout(fetch: Fetch, tryLeftMs: number): void {
    for (const waiter of fetch.waiters) {
      waiter.download.window?.onLoss(fetch.sentAt, this.options.clock.now());
      if (tryLeftMs === 0 && waiter.retriesLeft-- === 0) this.fail(waiter.download);
    }
    fetch.waiters = fetch.waiters.filter(({ download }) => !download.hasFailed);
    if (fetch.waiters.length === 0) return this.pending.remove(fetch);
    const { counts } = fetch.waiters[0].download;
    if (counts) counts.retransmissions++;
    this.watcher?.onRetransmission();
    this.send(fetch, tryLeftMs || undefined);
  }

  private fail(download: Download): void {
    if (download.hasFailed) return;
    download.hasFailed = true;
    this.open--;
    if (download.counts) download.counts.failed++;
    this.watcher?.onFailure(download.request);
  }

  private onData(consumer: number, data: DataPacketView, headers: LinkHeaders): void {
    const fetch = this.fetchOf(consumer, data.key, data.hash);
    if (!fetch) return;
    this.pending.remove(fetch);
    fetch.timer!.cancel();
    this.options.onData?.(data);
    const hops = (headers.fields?.get(ResponseHops) ?? 0) + 1;
    const now = this.options.clock.now();
    if (fetch.sends === 1) fetch.waiters[0].download.window?.onRoundTrip(now - fetch.sentAt);
    for (const waiter of fetch.waiters) {
      waiter.download.window?.onData(headers.congestionMark > 0, fetch.sentAt, now);
      const fate = waiter === fetch.waiters[0] ? fetch.fate : "aggregated";
      if (!waiter.download.hasFailed) this.onSegment(waiter.download, data.size, fate, hops);
    }
  }

  private onSegment(download: Download, bytes: number, fate: Fate | undefined, hops: number): void {
    const { clock, routes, topology } = this.options;
    const { counts, content, request } = download;
    download.hops += hops;
    if (fate === "hit") download.hits++;
    if (fate === "aggregated") download.aggregated++;
    if (counts) {
      counts.bytes += bytes;
      counts.noCacheByteHops += bytes * routes[content.producer][topology.consumers[request.consumer].router]!.hops;
      if (counts.origins && fate === "hit") counts.origins.hitBytes += bytes;
    }
    if (++download.received < content.segments) return this.fillWindow(download);

    this.open--;
    counts?.latencies.add(clock.now() - download.startedAt);
    this.watcher?.onAnswer(request, clock.now() - download.startedAt, download.hits / content.segments);
    if (!counts?.origins) return;
    counts.origins.hits += download.hits / content.segments;
    counts.origins.aggregated += download.aggregated / content.segments;
    counts.origins.hops += download.hops / content.segments;
  }
}
