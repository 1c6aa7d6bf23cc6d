import type { NameKey } from "../wire/name.js";
import { PrefixTable } from "./prefix-table.js";
import { bestRoute } from "./strategies/best-route.js";
import type { Strategy } from "./strategy.js";

export interface Choice {
  readonly name: string;
  readonly strategy: Strategy;
}

const DEFAULT: Choice = { name: "best-route", strategy: bestRoute };

/** Which strategy serves which prefix. The root always has one. */
export class StrategyChoice {
  private root = DEFAULT;
  private readonly table = new PrefixTable<Choice>();

  get size(): number {
    return this.table.size + 1;
  }

  lookup(key: NameKey): Strategy {
    return (this.table.match(key) ?? this.root).strategy;
  }

  set(prefix: NameKey, choice: Choice): void {
    if (prefix === "") this.root = choice;
    else this.table.set(prefix, choice);
  }

  /** The root returns to best-route. */
  unset(prefix: NameKey): void {
    if (prefix === "") this.root = DEFAULT;
    else this.table.delete(prefix);
  }

  entries(): Array<[NameKey, Choice]> {
    return [["", this.root], ...this.table.entries()];
  }
}
