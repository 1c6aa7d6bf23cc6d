import type { Tally } from "../../base/tally.js";
import type { Detour, Request } from "../../forwarder/placement.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import { ROUTER_ID_SIZE } from "../../wire/fields.js";
import { bytesField, type HopField } from "../../wire/hop-fields.js";
import type { NetworkMap } from "./network-map.js";
import { patience, StoreOnly } from "./redirects.js";
import type { Way } from "./ways.js";

/** On an Interest: the router that is thought to hold a copy. */
export const Holder = bytesField(892, "Holder", ROUTER_ID_SIZE);
/** On an Interest: the router that its name hashes to, or zeros once it is on its way to the producer. */
export const Home = bytesField(896, "Home", ROUTER_ID_SIZE);

/** With fewer hops left, an Interest might run out of them on a detour, and be dropped in silence. */
const LEAST_HOP_LIMIT = 32;

/** Sends Interests to the routers of a map, and passes on those that others have sent. `field` says where to. */
export class FarDetours {
  constructor(
    private readonly context: SchemeContext,
    private readonly map: NetworkMap,
    private readonly field: HopField<string>,
    private readonly graceMs: number,
    private readonly outcomes: Tally,
  ) {}

  /** Whether an Interest may be taken off its path. */
  mayDivert({ interest, face, fields }: Request): boolean {
    // One with parameters is a command or a message, which no store holds, and which should arrive only once.
    if (interest.hasParameters || (interest.hopLimit ?? Infinity) < LEAST_HOP_LIMIT) return false;
    if (fields.get(StoreOnly) === 1) return false;
    // An application that asks under its own prefix would be sent its own Interest.
    return !face.local || !this.context.fib.lookup(interest.key)?.nextHops.some((hop) => hop.face === face);
  }

  send(request: Request, way: Way, onFail?: () => void): Detour | undefined {
    return this.toward(request, way, "sent", () => {
      this.outcomes.add("fell-back");
      onFail?.();
    });
  }

  /** For a guest on its way to `destination`. */
  relay(request: Request, destination: string): Detour | "refuse" {
    const way = this.map.ways.get(destination);
    const detour = way && this.toward(request, way, "relayed");
    if (detour && detour.face !== request.face) return detour;
    if (!request.isProbe) this.outcomes.add("no-way");
    return "refuse";
  }

  private toward({ interest, isProbe }: Request, way: Way, outcome: string, onFail?: () => void): Detour | undefined {
    const neighbor = this.map.partners.get(way.via);
    if (!neighbor?.alive) return undefined;
    return {
      face: neighbor.face,
      destination: way.card.id,
      waitMs: patience(interest, way.delayMs, this.graceMs),
      store: true,
      // Called only if the Interest does leave.
      amend: (fields) => {
        fields.set(this.field, way.card.id);
        if (!isProbe) this.outcomes.add(outcome);
      },
      onFail,
    };
  }
}
