import { distance } from "fastest-levenshtein";

import { InputError, type Place, unknownWord } from "../../base/errors.js";
import type { Capacity } from "../../faces/transmitter.js";
import { decimalOf } from "../numbers.js";
import { MAX_COST, MAX_DELAY_MS, MAX_LINKS, MAX_ROUTERS, type TopologyRouter } from "./model.js";
import { millisecondsOf } from "./units.js";

/** What a file says of a link. */
export interface LinkValues extends Capacity {
  delayMs?: number;
  cost?: number;
  loss?: number;
  reliability?: boolean;
  statedBandwidthMbps?: number;
  statedQueuePackets?: number;
}

/** A line number, or a way to find the place, which in YAML is too slow to do for every entry. */
export type Where = number | undefined | (() => Place);

const LIMITS = { delayMs: MAX_DELAY_MS, cost: MAX_COST, loss: 1 };
const VALUE_KEYS = [
  "delayMs",
  "cost",
  "loss",
  "bandwidthMbps",
  "queuePackets",
  "statedBandwidthMbps",
  "statedQueuePackets",
] as const;
const MAX_UNUSED_NAMES = 40;
const USUAL_NAMES = ["delay", "latency", "loss", "cost", "weight", "bandwidth", "cache", "latitude", "longitude"];

/** Gathers what a reader or generator finds. It merges parallel links, leaves out self-loops, and counts both. */
export class Draft {
  readonly routers: TopologyRouter[] = [];
  readonly links: Array<LinkValues & { a: number; b: number }> = [];
  readonly notes = new Set<string>();
  linkRecords = 0;
  selfLoops = 0;
  /** Routers that the shape itself marks out for a role, as the leaves and the root of a tree. */
  consumers?: number[];
  producers?: number[];

  private readonly indices = new Map<string, number>();
  private readonly pairs = new Map<number, LinkValues>();
  private readonly unused = { routers: new Set<string>(), links: new Set<string>() };

  constructor(
    readonly file: string,
    readonly format: string,
  ) {}

  error(where: Where, cause: string): InputError {
    return new InputError(typeof where === "function" ? where() : { file: this.file, line: where }, cause);
  }

  has(id: string): boolean {
    return this.indices.has(id);
  }

  addRouter(router: TopologyRouter, where?: Where): number {
    if (router.id === "") throw this.error(where, "a router has an empty name");
    if (this.has(router.id)) throw this.error(where, `router ${JSON.stringify(router.id)} is declared twice`);
    if (this.routers.length >= MAX_ROUTERS) throw this.error(where, `has more than ${MAX_ROUTERS} routers`);
    this.indices.set(router.id, this.routers.length);
    return this.routers.push(router) - 1;
  }

  addLink(from: string, to: string, values: LinkValues = {}, where?: Where): void {
    const [a, b] = [from, to].map((id) => {
      const index = this.indices.get(id);
      if (index === undefined) throw this.error(where, unknownWord("router", id, [...this.indices.keys()]));
      return index;
    });
    this.checkValues(values, where);
    this.linkRecords++;
    if (a === b) {
      this.selfLoops++;
      return;
    }
    const pair = pairOf(a, b);
    const first = this.pairs.get(pair);
    if (!first) {
      if (this.links.length >= MAX_LINKS) throw this.error(where, `has more than ${MAX_LINKS} links`);
      this.pairs.set(pair, this.links[this.links.push({ a, b, ...values }) - 1]);
    } else if (VALUE_KEYS.some((key) => first[key] !== values[key])) {
      this.notes.add("Where entries for the same link differ, the first one holds.");
    }
  }

  linkBetween(from: string, to: string): LinkValues | undefined {
    return this.pairs.get(pairOf(this.indices.get(from) ?? NaN, this.indices.get(to) ?? NaN));
  }

  checkValues(values: LinkValues, where: Where): void {
    for (const key of ["delayMs", "cost", "loss"] as const) {
      const value = values[key] ?? 0;
      if (!(value >= 0 && value <= LIMITS[key])) {
        throw this.error(where, `a link's ${key} must be from 0 to ${LIMITS[key]}, not ${value}`);
      }
    }
  }

  /** A value that the file states is used or named, never dropped in silence. */
  passOver(of: "routers" | "links", name: string): void {
    if (this.unused[of].size <= MAX_UNUSED_NAMES) this.unused[of].add(name.slice(0, 60));
  }

  unusedNotes(): string[] {
    return Object.entries(this.unused).flatMap(([of, names]) => {
      const shown = [...names].map((name, n) => (n < MAX_UNUSED_NAMES ? withHint(name) : "and more"));
      return shown.length > 0 ? `Stated for ${of}, and not used: ${shown.join(", ")}.` : [];
    });
  }

  number(text: string | undefined, what: string, where: Where): number {
    if (text === undefined) throw this.error(where, `${what} is missing`);
    const value = decimalOf(text.trim());
    if (!Number.isFinite(value)) throw this.error(where, `${what} is not a number: ${JSON.stringify(text)}`);
    return value;
  }

  /** Reads a time such as `10ms` or `0.5s`. A bare number is in `bareUnit`. */
  delayMs(text: string, bareUnit: string, where: Where): number {
    const value = millisecondsOf(text, bareUnit);
    if (!Number.isFinite(value)) throw this.error(where, `the delay is not a number: ${JSON.stringify(text)}`);
    return value;
  }
}

function pairOf(a: number, b: number): number {
  return Math.min(a, b) * MAX_ROUTERS + Math.max(a, b);
}

function withHint(name: string): string {
  const isNear = (usual: string): boolean =>
    usual[0] === name[0]?.toLowerCase() && distance(usual, name.toLowerCase()) <= (usual.length > 4 ? 2 : 1);
  const meant = USUAL_NAMES.includes(name.toLowerCase()) ? undefined : USUAL_NAMES.find(isNear);
  return meant ? `${name} (did you mean ${meant}?)` : name;
}
