import type { Strategy } from "../strategy.js";

/** Sends an Interest to every next hop. With none it waits, since sync protocols ask before their peers register. */
export const multicast: Strategy = {
  onInterest(pending) {
    for (const { face } of pending.nextHops) if (!pending.isSuppressed(face)) pending.send(face);
  },

  onNextHop(pending, upstream) {
    if (!pending.entry.outRecord(upstream)) pending.send(upstream);
  },
};
