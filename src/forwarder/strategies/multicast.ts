import type { Strategy } from "../strategy.js";

/** Sends an Interest to every next hop. As in NFD it never Nacks: sync protocols ask before their peers are there. */
export const multicast: Strategy = {
  keepsNacks: true,

  onInterest(pending) {
    for (const { face } of pending.nextHops) if (!pending.isSuppressed(face)) pending.send(face);
  },

  onNextHop(pending, upstream) {
    if (!pending.entry.outRecord(upstream)) pending.send(upstream);
  },
};
