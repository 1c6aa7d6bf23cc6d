import { InputError, type Place, unknownWord } from "../../base/errors.js";
import { decimalOf, MS_PER } from "../numbers.js";
import { MAX_COST, MAX_DELAY_MS, MAX_LINKS, MAX_ROUTERS, type TopologyRouter } from "./model.js";

/** What a file says of a link. */
export interface LinkValues {
  delayMs?: number;
  cost?: number;
  loss?: number;
  reliability?: boolean;
}

/** A line number, or a way to find the place, which in YAML is too slow to do for every entry. */
export type Where = number | undefined | (() => Place);

const LIMITS = { delayMs: MAX_DELAY_MS, cost: MAX_COST, loss: 1 };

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
    for (const key of ["delayMs", "cost", "loss"] as const) {
      const value = values[key] ?? 0;
      if (!(value >= 0 && value <= LIMITS[key])) {
        throw this.error(where, `a link's ${key} must be from 0 to ${LIMITS[key]}, not ${value}`);
      }
    }
    this.linkRecords++;
    if (a === b) {
      this.selfLoops++;
      return;
    }
    const pair = Math.min(a, b) * MAX_ROUTERS + Math.max(a, b);
    const first = this.pairs.get(pair);
    if (!first) {
      if (this.links.length >= MAX_LINKS) throw this.error(where, `has more than ${MAX_LINKS} links`);
      this.pairs.set(pair, this.links[this.links.push({ a, b, ...values }) - 1]);
    } else if (first.delayMs !== values.delayMs || first.cost !== values.cost || first.loss !== values.loss) {
      this.notes.add("Where entries for the same link differ, the first one holds.");
    }
  }

  number(text: string | undefined, what: string, where: Where): number {
    if (text === undefined) throw this.error(where, `${what} is missing`);
    const value = decimalOf(text.trim());
    if (!Number.isFinite(value)) throw this.error(where, `${what} is not a number: ${JSON.stringify(text)}`);
    return value;
  }

  /** Reads a time such as `10ms` or `0.5s`. A bare number is in `bareUnit`. */
  delayMs(text: string, bareUnit: keyof typeof MS_PER, where: Where): number {
    const unit = /[mun]?s$/i.exec(text)?.[0] ?? "";
    const value = this.number(text.slice(0, text.length - unit.length), "the delay", where);
    return value * MS_PER[(unit.toLowerCase() || bareUnit) as keyof typeof MS_PER];
  }
}
