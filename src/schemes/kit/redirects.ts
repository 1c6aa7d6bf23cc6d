import type { Tally } from "../../base/tally.js";
import type { Neighbor } from "../../forwarder/neighborhood.js";
import { type Detour, type Request, traceable } from "../../forwarder/placement.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import { integerField } from "../../wire/hop-fields.js";
import type { InterestView } from "../../wire/interest.js";
import type { NameKey } from "../../wire/name.js";
import { NameStats } from "./name-stats.js";

/** On an Interest: answer from the store, or Nack at once. */
export const StoreOnly = integerField(956, "StoreOnly", { max: 1 });

/** A store has two round trips and this long to answer. */
export const STORE_GRACE_MS = 50;

/** How long to wait for a detour. Half the Interest's lifetime is always left for the ordinary way. */
export function patience({ lifetime }: InterestView, delayMs: number, graceMs: number): number {
  return Math.min(lifetime / 2, graceMs + 4 * delayMs);
}

interface Whereabouts {
  /** Undefined unless the item has migrated. */
  neighbor: Neighbor | undefined;
  /** Its RouterId then: one that has restarted has lost the copy. */
  id: string;
  freshUntil: number;
}

/** Where migrated items went, and the sending of later Interests after them. */
export class Redirects {
  private readonly records: NameStats<Whereabouts>;
  private readonly outcomes: Tally;

  /** `mayStore` is whether the placement has a say over Data that comes back from a neighbour. */
  constructor(
    private readonly context: SchemeContext,
    scheme: string,
    private readonly mayStore: boolean,
  ) {
    this.outcomes = context.counter(`${scheme}_redirects`, "Interests that followed an item to a neighbour's store.");
    this.records = new NameStats<Whereabouts>(context, () => ({ neighbor: undefined, id: "", freshUntil: 0 }));
    context.intercept(traceable((request) => this.onMiss(request)));
    context.onInsert(({ key }) => (this.records.touch(key).neighbor = undefined));
  }

  remember(key: NameKey, freshFor: number, neighbor: Neighbor): void {
    const freshUntil = this.context.clock.now() + freshFor;
    Object.assign(this.records.touch(key), { neighbor, id: neighbor.id, freshUntil });
  }

  /** The neighbour that is thought to hold the item. */
  holderOf(key: NameKey): Neighbor | undefined {
    return this.records.get(key)?.neighbor;
  }

  /** Unless the item has since gone to another neighbour. */
  forget(key: NameKey, neighbor: Neighbor): void {
    const record = this.records.get(key);
    if (record?.neighbor === neighbor) record.neighbor = undefined;
  }

  private onMiss({ interest, face, fields, isProbe }: Request): Detour | "refuse" | undefined {
    if (fields.get(StoreOnly) === 1) {
      if (!isProbe) this.outcomes.add("refused");
      return "refuse";
    }
    const { key } = interest;
    const record = this.records.get(key);
    if (!record?.neighbor || (interest.mustBeFresh && record.freshUntil <= this.context.clock.now())) return undefined;

    // An Interest from that very neighbour has already missed there.
    const { neighbor } = record;
    if (!neighbor.alive || neighbor.id !== record.id || neighbor.face === face) {
      if (isProbe) return undefined;
      record.neighbor = undefined;
      this.outcomes.add("outdated");
      return undefined;
    }

    // Where the FIB leads only to the same neighbour, giving up early gains nothing, and its late Nack would then be
    // taken for the answer to the second Interest.
    const isOnlyWay = this.context.fib.lookup(key)?.nextHops.every((hop) => hop.face === neighbor.face);
    if (!isProbe) {
      this.records.touch(key);
      this.outcomes.add("sent");
    }
    return {
      face: neighbor.face,
      waitMs: patience(interest, neighbor.delayMs ?? 0, isOnlyWay ? Infinity : STORE_GRACE_MS),
      amend: (detourFields) => detourFields.set(StoreOnly, 1),
      store: this.mayStore,
      onFail: () => {
        this.forget(key, neighbor);
        this.outcomes.add("fell-back");
      },
    };
  }
}
