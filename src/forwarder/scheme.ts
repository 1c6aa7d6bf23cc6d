import { z } from "zod";

import type { Clock, Timer } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { Random } from "../base/random.js";
import type { Tally } from "../base/tally.js";
import type { ContentStore } from "../store/content-store.js";
import type { Replacement, StoreEntry } from "../store/replacement.js";
import type { HopField, HopFields } from "../wire/hop-fields.js";
import type { NameKey } from "../wire/name.js";
import type { Face, Receiver } from "./face.js";
import type { Fib } from "./fib.js";
import type { Neighborhood } from "./neighborhood.js";
import type { Interceptor, Placement } from "./placement.js";
import type { Strategy } from "./strategy.js";

/**
 * Told once for each request: an arriving Interest, hit or miss, aggregated or not, before any decision about it.
 * One with CanBePrefix is told under the name of the Data that answers it, when that is known.
 */
export type RequestListener = (key: NameKey, face: Face, fields: HopFields) => void;

/**
 * What a scheme is given: nothing that a real router could not know. Whatever it starts through this is stopped when
 * the scheme is replaced, and an exception in it is counted and goes no further.
 */
export interface SchemeContext {
  readonly router: {
    readonly name: string;
    readonly edge: boolean;
    /** In the whole network, if the configuration gives it. */
    readonly betweenness?: number;
  };
  readonly clock: Clock;
  readonly random: Random;
  readonly log: Log;
  /** Its capacity can change while the router runs: read it when needed. */
  readonly store: ContentStore;
  readonly fib: Pick<Fib, "lookup">;
  readonly neighbors: Neighborhood;

  onRequest(listener: RequestListener): void;
  onInsert(listener: (entry: StoreEntry) => void): void;
  onErase(listener: (entry: StoreEntry) => void): void;
  intercept(interceptor: Interceptor): void;
  onClose(listener: () => void): void;

  every(periodMs: number, callback: () => void): Timer;
  /** Runs long work a step at a time, with `pauseMs` for packets before each. */
  inSteps(work: Iterator<unknown>, pauseMs?: number): void;

  /** The one instance of `Part` on this router, so that a placement and a replacement can share statistics. */
  shared<Part, Args extends unknown[]>(Part: new (context: SchemeContext, ...args: Args) => Part, ...args: Args): Part;

  /**
   * Attaches an application inside the router, with local fields on. It sends on the face returned, whose `peer` is
   * the router's end: the one to name in a Detour.
   */
  attach(receiver: Receiver, prefixes?: readonly NameKey[]): Face & { readonly peer: Face };

  /** Exposed as `cairn_<name>_total{outcome}`. */
  counter(name: string, help: string): Tally;
  /** Exposed as `cairn_<name>`. */
  gauge(name: string, help: string, read: () => number): void;
  /** Counts one hit of a bound of the scheme's own, in `cairn_limit_hits_total`. */
  limitHit(limit: string): void;
}

export type StrategyContext = Omit<SchemeContext, "onRequest" | "intercept" | "shared">;

interface Definition<Options extends z.ZodType, Hook, Context = SchemeContext> {
  readonly name: string;
  /** A `z.strictObject` with a default for every option. */
  readonly options?: Options;
  create(context: Context, options: z.output<Options>): Hook;
}

export interface PlacementDefinition<Options extends z.ZodType = z.ZodType, State = unknown> extends Definition<
  Options,
  Placement<State>
> {
  /** The hop fields that it reads or writes. Naming Distance makes the forwarder keep that field. */
  readonly fields?: ReadonlyArray<HopField<number> | HopField<string>>;
  /** Its default replacement; `lru` if not given. */
  readonly replacement?: string | ReplacementDefinition;
  /** Whether it is also called on a router with no store. */
  readonly storeless?: boolean;
}

export type ReplacementDefinition<Options extends z.ZodType = z.ZodType, Note = unknown> = Definition<
  Options,
  Replacement<Note>
>;

export type StrategyDefinition<Options extends z.ZodType = z.ZodType> = Definition<Options, Strategy, StrategyContext>;

export const NO_OPTIONS = z.strictObject({});
type NoOptions = typeof NO_OPTIONS;

// These only give TypeScript something to infer the options and the state from.

export function definePlacement<Options extends z.ZodType = NoOptions, State = void>(
  definition: PlacementDefinition<Options, State>,
): PlacementDefinition<Options, State> {
  return definition;
}

export function defineReplacement<Options extends z.ZodType = NoOptions, Note = unknown>(
  definition: ReplacementDefinition<Options, Note>,
): ReplacementDefinition<Options, Note> {
  return definition;
}

export function defineStrategy<Options extends z.ZodType = NoOptions>(
  definition: StrategyDefinition<Options>,
): StrategyDefinition<Options> {
  return definition;
}
