import { NackReason } from "../../wire/lp.js";
import type { Strategy } from "../strategy.js";

/** Sends an Interest to the cheapest next hop, and each retransmission to the one that has waited longest for a turn. */
export const bestRoute: Strategy = {
  onInterest(pending) {
    if (pending.isSuppressed()) return;
    const { entry, nextHops, now } = pending;
    if (nextHops.length === 0) {
      if (!entry.outRecords.some((record) => record.isPending(now))) pending.reject(NackReason.NoRoute);
      return;
    }

    let chosen = nextHops[0].face;
    let chosenSentAt = Infinity;
    for (const { face } of nextHops) {
      const record = entry.outRecord(face);
      if (!record || record.sentAt + record.lifetime <= now) return pending.send(face);
      if (record.sentAt < chosenSentAt) [chosen, chosenSentAt] = [face, record.sentAt];
    }
    pending.send(chosen);
  },
};
