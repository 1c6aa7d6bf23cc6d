import type { FibEntry } from "../../forwarder/fib.js";
import { componentEnd, type NameKey } from "../../wire/name.js";

/** Stores on the path answer sooner than the producer, so an estimate follows long round trips more than short ones. */
const [RISE, FALL] = [1 / 2, 1 / 32];
/** A default route leads to many producers. So many are told apart, by the first component; the rest share a figure. */
const MAX_FIRST_COMPONENTS = 1024;

/** How far producers are, by the round trips of the Interests that followed each route. */
export class ProducerDistances {
  // A route that changes is a new FibEntry, and is measured anew.
  private readonly roundTrips = new WeakMap<FibEntry, Map<NameKey, number>>();

  /** Undefined until one has been answered. */
  roundTripMs(route: FibEntry, key: NameKey): number | undefined {
    const figures = this.roundTrips.get(route);
    return figures?.get(producerOf(route, key, figures));
  }

  observe(route: FibEntry, key: NameKey, roundTripMs: number): void {
    const figures = this.roundTrips.get(route) ?? new Map<NameKey, number>();
    const producer = producerOf(route, key, figures);
    const before = figures.get(producer) ?? roundTripMs;
    figures.set(producer, before + (roundTripMs - before) * (roundTripMs > before ? RISE : FALL));
    this.roundTrips.set(route, figures);
  }
}

function producerOf({ prefix }: FibEntry, key: NameKey, figures: Map<NameKey, number>): NameKey {
  if (prefix !== "") return "";
  const first = key.slice(0, componentEnd(key, 0));
  return figures.size < MAX_FIRST_COMPONENTS || figures.has(first) ? first : "";
}
