import type { Strategy } from "../strategy.js";
import { DEFAULT_SUPPRESSION, type Suppression } from "../suppression.js";

/** Sends an Interest to every next hop. As in NFD it never Nacks: sync protocols ask before their peers are there. */
export function createMulticast(suppression: Suppression): Strategy {
  return {
    formsGroups: true,
    keepsNacks: true,

    onInterest(pending) {
      for (const { face } of pending.nextHops) if (!pending.isSuppressed(face, suppression)) pending.send(face);
    },

    onNextHop(pending, upstream) {
      if (!pending.entry.outRecord(upstream)) pending.send(upstream);
    },
  };
}

export const multicast = createMulticast(DEFAULT_SUPPRESSION);
