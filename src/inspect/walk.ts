// The course of a trace, apart from how routers are asked. Like an Interest, it tries a router's detour first, and
// comes back to take the route if the detour finds nothing.
import type { Copy, Exit } from "./probe.js";
import { type Answer, MAX_TRACE_HOPS } from "./trace-messages.js";

export type Outcome =
  | "forwards"
  | "detours"
  | "falls-back"
  | "store"
  | "producer"
  | "scheme"
  | "refuses"
  | "no-route"
  | "loop"
  | "leaves"
  | "link-down"
  | "silent"
  | "too-far";

/** One router on the way. */
export interface TraceHop {
  router: string;
  /** Links from the first router. */
  hop: number;
  /** One way from the first router: the sum of the links' delays, as hellos have measured them. */
  delayMs: number;
  outcome: Outcome;
  copy?: Copy;
  /** Where the Interest goes next: a router's name, or a face's URI. */
  next?: string;
}

/** The faces that lead to a router, the hop fields that reach it, and how far that is. */
export interface Place {
  path: number[];
  fields: string;
  delayMs: number;
}

/** Yields each place to ask, and is given its answer, if any came. Returns whether the name may be answered there. */
type Walk = Generator<Place, boolean, Answer | undefined>;

export function walkFrom(router: string, hops: TraceHop[]): Walk {
  return visit(router, { path: [], fields: "", delayMs: 0 }, [], hops);
}

/** `passed` has the routers that have seen the Interest's present nonce. */
function* visit(expected: string, place: Place, passed: string[], hops: TraceHop[]): Walk {
  const answer = hops.length < MAX_TRACE_HOPS ? yield place : undefined;
  const { router = expected, finding, id = "" } = answer ?? {};
  const { path, delayMs } = place;
  const note = (outcome: Outcome, next?: string): boolean => {
    hops.push({ router, hop: path.length, delayMs, outcome, copy: finding?.copy, next });
    return ["store", "producer", "scheme", "leaves", "too-far"].includes(outcome);
  };
  function* follow(exit: Exit, outcome: Outcome): Walk {
    if (exit.kind === "application") return note(outcome === "detours" ? "scheme" : "producer", exit.to);
    if (exit.kind === "foreign") return note("leaves", exit.to);
    if (exit.kind === "lost-neighbor") return note("link-down", exit.to);
    note(outcome, exit.to);
    const next = { path: [...path, exit.face], fields: exit.fields, delayMs: delayMs + (exit.delayMs ?? 0) };
    return yield* visit(exit.to, next, exit.startsLeg ? [] : [...passed, id], hops);
  }

  if (!finding) return note(hops.length < MAX_TRACE_HOPS ? "silent" : "too-far");
  const { verdict, detour, route, relays } = finding;
  if (passed.includes(id)) return note("loop");
  if (verdict !== "miss") return note(verdict === "hit" ? "store" : "refuses");
  if (detour && (yield* follow(detour, "detours"))) return true;
  if (relays) return false;
  return route ? yield* follow(route, detour ? "falls-back" : "forwards") : note("no-route");
}
