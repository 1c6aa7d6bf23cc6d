import type { Environment } from "../base/environment.js";
import { Listeners } from "../base/listeners.js";
import { Tally } from "../base/tally.js";
import { ContentStore } from "../store/content-store.js";
import type { StoreEntry } from "../store/replacement.js";
import type { DataPacketView } from "../wire/data.js";
import { Distance, Hops, MAX_LEVEL, RequestLevel, ResponseHops } from "../wire/fields.js";
import { type HopField, HopFields } from "../wire/hop-fields.js";
import { InterestView } from "../wire/interest.js";
import type { LinkHeaders } from "../wire/lp.js";
import { keyOf, type NameKey, uriOf } from "../wire/name.js";
import type { Face } from "./face.js";
import type { InRecord } from "./pit-entry.js";
import {
  type Arrival,
  type Detour,
  type Interceptor,
  isTraceable,
  type Placement,
  type PlacementStatus,
  type Request,
} from "./placement.js";
import type { RequestListener } from "./scheme.js";

/** /localhost and /localhop Data is cached apart, where it skews no scheme and no figure. */
const SCOPED_CAPACITY = 256;
const BETWEEN_ROUTERS = keyOf("/localhop/cairn");

/** A placement at work, with what it and its replacement have asked to be told. */
export interface ActiveScheme {
  readonly name: string;
  readonly placement: Placement<unknown>;
  readonly storeless: boolean;
  readonly usesDistance: boolean;
  /** Those that the placement declares. */
  readonly fields?: ReadonlyArray<HopField<unknown>>;
  readonly requestListeners: readonly RequestListener[];
  readonly interceptors: readonly Interceptor[];
}

const NO_SCHEME: ActiveScheme = {
  name: "none",
  placement: { onData: () => undefined },
  storeless: false,
  usesDistance: false,
  requestListeners: [],
  interceptors: [],
};

/** The state of an Interest that the present placement did not see: it came under another, or the hook threw. */
export const UNSEEN = Symbol("unseen");

export class DataArrival implements Arrival {
  stored = false;
  refused = false;
  /** Whether the placement took part, and so has a say in each reply. */
  decided = false;

  constructor(
    readonly data: DataPacketView,
    readonly face: Face,
    readonly fields: HopFields,
    readonly hops: number,
    readonly downstreams: readonly InRecord[],
    private readonly contentStore: ContentStore,
    private readonly now: number,
  ) {}

  store(): boolean {
    if (this.stored || this.refused) return this.stored;
    this.stored = this.contentStore.insert(this.data, this.now);
    this.refused = !this.stored;
    if (this.stored) {
      this.fields.set(Hops, 0);
      if (this.fields.get(Distance) !== undefined) this.fields.set(Distance, 0);
    }
    return this.stored;
  }
}

/**
 * The caching steps of the pipelines: keeps the hop fields that mean the same in every scheme, and calls the hooks.
 * A hook that throws costs that packet's decision.
 */
export class Caching {
  readonly store: ContentStore;
  readonly scopedStore: ContentStore;
  scheme = NO_SCHEME;
  /** The highest RequestLevel that an application may claim. */
  maxRequestLevel = MAX_LEVEL;
  hits = 0;
  misses = 0;
  /** Those of the misses where the store held the Data, but stale. */
  staleMisses = 0;
  /** By placement, what became of each Data. */
  readonly decisions = new Map<string, Tally>();
  /** Told of each hit that has waited for the disk, and so is counted after its Interest's arrival. */
  readonly lateHits = new Listeners<[InterestView]>();
  private outcomes = new Tally();

  constructor(private readonly env: Environment) {
    this.store = new ContentStore(env, 0);
    this.scopedStore = new ContentStore(env, SCOPED_CAPACITY);
  }

  install(scheme: ActiveScheme): void {
    this.scheme = scheme;
    this.outcomes = this.decisions.get(scheme.name) ?? new Tally();
    this.decisions.set(scheme.name, this.outcomes);
  }

  /** The hop fields of an Interest that are to be believed. */
  believed(face: Face, { fields }: LinkHeaders): HopFields {
    if (!fields) return new HopFields();
    const level = fields.get(RequestLevel);
    const capped = level && Math.min(level, face.neighbor ? MAX_LEVEL : this.maxRequestLevel);
    return (face.neighbor ? fields : new HopFields()).set(RequestLevel, capped);
  }

  /** After a miss in memory. Returns whether the disk has the answer: if so, `done` is called once it is read. */
  readDisk(request: Request, now: number, done: (request: Request, found: StoreEntry | undefined) => void): boolean {
    const { interest } = request;
    if (interest.scope !== "global") return false;
    if (!this.store.disk?.holds(interest, interest.mustBeFresh ? now : undefined)) return false;
    // A copy, since the view would keep alive the whole read that it came in.
    const copy = InterestView.parse(Buffer.from(interest.bytes.subarray(interest.start, interest.end)));
    const waiting = { ...request, interest: copy };
    return this.store.findOnDisk(copy, now, (found) => {
      if (found) this.lateHits.emit(copy);
      done(waiting, found);
    });
  }

  /** Returns the hop fields of the answer. */
  onHit(request: Request, entry: StoreEntry): HopFields {
    this.hits++;
    this.count(entry.key, request.face, request.fields);
    this.store.hit(entry);
    const reply = new HopFields().set(Hops, 0).set(ResponseHops, 0);
    if (this.scheme.usesDistance) reply.set(Distance, 0);
    try {
      this.env.faults.check("placement", this.scheme.placement.onHit?.(request, reply, entry));
    } catch (error) {
      this.env.faults.report("placement", error);
    }
    return reply;
  }

  /** Counts a miss, and asks whether a scheme wants it refused or sent on a detour. */
  intercept(request: Request): Detour | "refuse" | undefined {
    this.misses++;
    if (request.interest.mustBeFresh) this.noteIfStale(request.interest);
    if (!request.interest.canBePrefix) this.count(request.interest.key, request.face, request.fields);
    return this.verdictOf(this.scheme.interceptors, request);
  }

  /** For a trace: what `intercept` would say, and the hop fields that steer an Interest upstream. Changes nothing. */
  probe(request: Request): Detour | "refuse" | undefined {
    const verdict = this.verdictOf(this.scheme.interceptors.filter(isTraceable), request);
    if (this.isActive) this.scheme.placement.onProbe?.(request);
    return verdict;
  }

  /** For a dump. */
  describeMiss(interest: InterestView, verdict: Detour | "refuse" | undefined): string {
    const miss = this.store.holdsOnlyStale(interest, this.env.clock.now()) ? "miss: the copy is stale" : "miss";
    return verdict ? `${miss}, ${verdict === "refuse" ? "refused" : "offered a detour"}` : miss;
  }

  /** Returns the placement's state for the PIT. */
  onMiss(request: Request): unknown {
    if (!this.isActive) return UNSEEN;
    try {
      const state = this.scheme.placement.onMiss?.(request);
      this.env.faults.check("placement", state);
      return state;
    } catch (error) {
      this.env.faults.report("placement", error);
      return UNSEEN;
    }
  }

  /** `roundTripMs` is 0 if this router did not ask `face`. `bypass` names a reason not to store, if there is one. */
  onData(
    data: DataPacketView,
    face: Face,
    headers: LinkHeaders,
    downstreams: readonly InRecord[],
    roundTripMs: number,
    bypass: string | undefined,
    now: number,
  ): DataArrival {
    const fields = (face.neighbor && headers.fields) || new HopFields();
    const hops = (fields.get(Hops) ?? 0) + 1;
    const responseHops = (fields.get(ResponseHops) ?? hops - 1) + 1;
    fields.set(Hops, hops).set(ResponseHops, responseHops);
    const distance = fields.get(Distance);
    if (distance !== undefined || this.scheme.usesDistance) {
      fields.set(Distance, (distance ?? 0) + (face.neighbor?.delayMs ?? roundTripMs / 2));
    }

    for (const record of downstreams) {
      if (record.state === UNSEEN) bypass ??= "interest-unseen";
      if (!record.entry.canBePrefix) continue;
      for (let left = record.arrivals; left > 0; left--) this.count(data.key, record.face, record.fields!);
    }
    const arrival = new DataArrival(data, face, fields, hops, downstreams, this.store, now);
    const outcome = this.isActive ? (bypass ?? this.decide(arrival)) : "no-store";
    this.outcomes.add(outcome);
    face.tap?.onDecision(face, data, `${this.scheme.name}: ${outcome}`);
    if (this.env.log.isLevelEnabled("debug")) {
      this.env.log.debug({ data: uriOf(data.key), placement: this.scheme.name, hops, outcome }, "caching decision");
    }
    return arrival;
  }

  onScopedData(data: DataPacketView, now: number): void {
    const isCairns = data.scope === "control" || data.key.startsWith(BETWEEN_ROUTERS);
    if (!isCairns && this.store.admit && this.store.capacity > 0) this.scopedStore.insert(data, now);
  }

  /** The hop fields that go to one downstream. */
  reply(arrival: DataArrival, downstream: InRecord): HopFields {
    const { placement } = this.scheme;
    const fields = arrival.fields.copy();
    try {
      if (arrival.decided && downstream.face.neighbor) {
        this.env.faults.check("placement", placement.onReply?.(fields, downstream, arrival));
      }
    } catch (error) {
      this.env.faults.report("placement", error);
    }
    return fields;
  }

  /** What the placement adds to the router's status. Only its numbers are believed. */
  schemeStatus(): PlacementStatus | undefined {
    const numbers = (figures: Record<string, number> = {}): Record<string, number> =>
      Object.fromEntries(Object.entries(figures).filter(([, value]) => Number.isFinite(value)));
    try {
      const status = this.scheme.placement.status?.();
      this.env.faults.check("placement", status);
      return status && { held: numbers(status.held), answered: numbers(status.answered) };
    } catch (error) {
      this.env.faults.report("placement", error);
      return undefined;
    }
  }

  private get isActive(): boolean {
    return this.store.capacity > 0 || this.scheme.storeless;
  }

  private verdictOf(interceptors: readonly Interceptor[], request: Request): Detour | "refuse" | undefined {
    for (const interceptor of interceptors) {
      try {
        const verdict = interceptor(request);
        if (verdict) return verdict;
      } catch (error) {
        this.env.faults.report("placement", error);
      }
    }
    return undefined;
  }

  private noteIfStale(interest: InterestView): void {
    if (!this.store.holdsOnlyStale(interest, this.env.clock.now())) return;
    this.staleMisses++;
    if (this.env.log.isLevelEnabled("debug")) {
      this.env.log.debug(
        { interest: uriOf(interest.key) },
        "miss: the copy is stale, and the Interest has MustBeFresh",
      );
    }
  }

  private decide(arrival: DataArrival): string {
    try {
      const reason = this.scheme.placement.onData(arrival);
      this.env.faults.check("placement", reason);
      arrival.decided = true;
      return arrival.stored ? "stored" : arrival.refused ? "refused" : typeof reason === "string" ? reason : "passed";
    } catch (error) {
      this.env.faults.report("placement", error);
      return "fault";
    }
  }

  private count(key: NameKey, face: Face, fields: HopFields): void {
    for (const listener of this.scheme.requestListeners) {
      try {
        listener(key, face, fields);
      } catch (error) {
        this.env.faults.report("placement", error);
      }
    }
  }
}
