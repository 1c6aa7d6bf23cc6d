import { Listeners } from "../base/listeners.js";
import type { InterestView } from "../wire/interest.js";
import { keyOf, type NameKey } from "../wire/name.js";
import type { Fib } from "./fib.js";
import { PrefixTable } from "./prefix-table.js";
import { bestRoute } from "./strategies/best-route.js";
import { multicast } from "./strategies/multicast.js";
import type { Strategy } from "./strategy.js";

export interface Choice {
  readonly name: string;
  readonly strategy: Strategy;
}

/** As in NFD's sample configuration. */
const DEFAULTS = new Map<NameKey, Choice>([
  ["", { name: "best-route", strategy: bestRoute }],
  [keyOf("/localhost"), { name: "multicast", strategy: multicast }],
  [keyOf("/localhost/nfd"), { name: "best-route", strategy: bestRoute }],
  [keyOf("/ndn/broadcast"), { name: "multicast", strategy: multicast }],
]);

/** Which strategy serves which prefix. The root always has one. */
export class StrategyChoice {
  /** Told the prefix whose choice was set or unset. */
  readonly changed = new Listeners<[NameKey]>();
  private root = DEFAULTS.get("")!;
  private readonly table = new PrefixTable<Choice>();
  /** How many prefixes have each `initialOf`. Most names share theirs with none, and need no search. */
  private readonly initials = new Uint32Array(256);

  constructor(private readonly fib: Fib) {
    for (const [prefix, choice] of DEFAULTS) this.set(prefix, choice);
  }

  get size(): number {
    return this.table.size + 1;
  }

  /** The strategy for a name: the chosen one, or multicast if the name's route is a group's. */
  lookup(key: NameKey): Strategy {
    const choice = this.match(key);
    const group = this.fib.groupOf(key);
    if (group === undefined || choice.strategy.formsGroups) return choice.strategy;
    // A choice made for a part of the group's names holds.
    return choice === this.match(group) ? multicast : choice.strategy;
  }

  /** The strategy that this router's own choices give a name. */
  chosenFor(key: NameKey): Strategy {
    return this.match(key).strategy;
  }

  /**
   * Whether an Interest is meant for every member of a group, so that no one cache can answer for them. Where static
   * routes join the members, a sync Interest is known from a request for content by its asking for news or bringing some.
   */
  isForAll({ key, mustBeFresh, hasParameters }: InterestView): boolean {
    if (this.fib.groupOf(key) !== undefined) return true;
    return (mustBeFresh || hasParameters) && this.chosenFor(key).formsGroups === true;
  }

  set(prefix: NameKey, choice: Choice): void {
    if (prefix === "") {
      this.root = choice;
    } else {
      if (!this.table.get(prefix)) this.initials[initialOf(prefix)]++;
      this.table.set(prefix, choice);
    }
    this.changed.emit(prefix);
  }

  /** The root returns to best-route. */
  unset(prefix: NameKey): void {
    if (prefix === "") return this.reset(prefix);
    if (!this.table.get(prefix)) return;
    this.initials[initialOf(prefix)]--;
    this.table.delete(prefix);
    this.changed.emit(prefix);
  }

  /** Gives a prefix the choice that it had at the start, if it had one. */
  reset(prefix: NameKey): void {
    const preset = DEFAULTS.get(prefix);
    if (preset) this.set(prefix, preset);
    else this.unset(prefix);
  }

  entries(): Array<[NameKey, Choice]> {
    return [["", this.root], ...this.table.entries()];
  }

  private match(key: NameKey): Choice {
    return this.initials[initialOf(key)] === 0 ? this.root : (this.table.match(key) ?? this.root);
  }
}

/** A byte that a name has in common with each of its prefixes but the root: its first component's length and letter. */
function initialOf(key: NameKey): number {
  const length = key.length > 0 ? key.charCodeAt(1) : 0;
  return length === 0 ? 0 : (length * 31 + key.charCodeAt(2)) & 255;
}
