import type { StoreEntry } from "../store/replacement.js";
import type { DataPacketView } from "../wire/data.js";
import type { HopFields } from "../wire/hop-fields.js";
import type { InterestView } from "../wire/interest.js";
import type { Face } from "./face.js";

/** An Interest, as a scheme sees it. */
export interface Request {
  readonly interest: InterestView;
  /** Where it came from. */
  readonly face: Face;
  /** The hop fields that it came with. On a miss they go upstream as the scheme leaves them. */
  readonly fields: HopFields;
  /** @internal Set by an interceptor, if the Interest is on another router's far detour. See detours.ts. */
  isGuest?: boolean;
  /** @internal Set if a trace only asks what would happen. See `traceable`. */
  readonly isProbe?: boolean;
}

/** A face that waits for a Data, with what `onMiss` returned for its Interest. */
export interface Downstream<State> {
  readonly face: Face;
  readonly state: State;
}

/** A Data on its way down, as a placement sees it. */
export interface Arrival<State = unknown> {
  readonly data: DataPacketView;
  /** Where it came from. */
  readonly face: Face;
  /** Its hop fields, with the last link added to Hops and Distance. They go on as the placement leaves them. */
  readonly fields: HopFields;
  /** Links crossed since the nearest copy: 1 or more. */
  readonly hops: number;
  readonly downstreams: ReadonlyArray<Downstream<State>>;
  readonly stored: boolean;
  /** Stores it, and sets Hops and Distance to 0. False if the store or its replacement policy refused. */
  store(): boolean;
}

/**
 * The hook that decides whether a passing Data is stored here, and which hop fields go out. It sees no /localhost or
 * /localhop traffic. On a router with no store it is not called, unless its definition says `storeless`.
 */
export interface Placement<State = void> {
  /** An Interest found nothing. What this returns is kept in the PIT for its downstream. */
  onMiss?(request: Request): State;
  /** @internal In place of `onMiss` for a trace: sets the hop fields that steer an Interest, and nothing else. */
  onProbe?(request: Request): void;
  /** An Interest found `entry`. `reply` holds the Data's hop fields, with Hops at 0. */
  onHit?(request: Request, reply: HopFields, entry: StoreEntry): void;
  /** Once for each Data. To pass it by, return a word that says why: it labels the metric and the debug log. */
  onData(arrival: Arrival<State>): string | void;
  /** Then once for each downstream that is a neighbour, with that face's own copy of the fields. */
  onReply?(reply: HopFields, downstream: Downstream<State>, arrival: Arrival<State>): void;
  /** For `cairn status`, if the scheme holds or answers anything outside the Content Store. */
  status?(): PlacementStatus;
}

/** Counts, each under a plural noun such as "coded packets". */
export interface PlacementStatus {
  held?: Record<string, number>;
  answered?: Record<string, number>;
}

/** A face to ask before the FIB. On a Nack from it, or after `waitMs`, the Interest goes to the strategy as usual. */
export interface Detour {
  face: Face;
  waitMs: number;
  /** Its hop fields on the detour only. Default: those that the placement left. */
  amend?(fields: HopFields): void;
  /** Whether Data from the detour may be stored here. */
  store: boolean;
  onFail?(): void;
  /** @internal The RouterId that a far detour leads to. See detours.ts. */
  destination?: string;
}

/** Sees each miss before the placement does. It may have the Interest Nacked at once, or sent on a detour. */
export type Interceptor = (request: Request) => Detour | "refuse" | undefined;

/** Lets traces ask `interceptor`, which must then change nothing for a probe. They pass all others by. */
export function traceable(interceptor: Interceptor): Interceptor {
  return Object.assign(interceptor, { isTraceable: true });
}

export function isTraceable(interceptor: Interceptor): boolean {
  return "isTraceable" in interceptor;
}
