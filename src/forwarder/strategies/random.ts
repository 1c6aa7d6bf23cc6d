import { type Random, randomBelow } from "../../base/random.js";
import type { Strategy } from "../strategy.js";
import { rejectUnlessAwaited } from "./best-route.js";

/** Sends each Interest to a next hop drawn at random, whatever its cost. As in NFD it holds back no retransmission. */
export function createRandom(random: Random): Strategy {
  return {
    onInterest(pending) {
      const { nextHops } = pending;
      if (nextHops.length === 0) return rejectUnlessAwaited(pending);
      const alive = nextHops.filter(({ face }) => face.neighbor?.alive !== false);
      const drawnFrom = alive.length > 0 ? alive : nextHops;
      pending.send(drawnFrom[randomBelow(random, drawnFrom.length)].face);
    },
  };
}
