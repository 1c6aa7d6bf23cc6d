import { NackReason } from "../../wire/lp.js";
import type { Face } from "../face.js";
import type { NextHop } from "../fib.js";
import type { Pending, Strategy } from "../strategy.js";
import { DEFAULT_SUPPRESSION, type Suppression } from "../suppression.js";

/** Sends an Interest to the cheapest next hop, and each retransmission to the one that has waited longest for a turn. */
export function createBestRoute(suppression: Suppression): Strategy {
  return {
    onInterest(pending) {
      if (pending.isSuppressed(undefined, suppression)) return;
      const { nextHops } = pending;
      if (nextHops.length > 0) pending.send(nextInTurn(pending, nextHops));
      else rejectUnlessAwaited(pending);
    },
  };
}

export const bestRoute = createBestRoute(DEFAULT_SUPPRESSION);

/** The first of `nextHops` that does not have the Interest, or else the one that got it longest ago. */
export function nextInTurn({ entry, now }: Pending, nextHops: readonly NextHop[]): Face {
  let chosen = nextHops[0].face;
  let chosenSentAt = Infinity;
  for (const { face } of nextHops) {
    const record = entry.outRecord(face);
    if (!record || record.sentAt + record.lifetime <= now) return face;
    if (record.sentAt < chosenSentAt) [chosen, chosenSentAt] = [face, record.sentAt];
  }
  return chosen;
}

/** For an Interest with no next hop. One that another downstream has sent may yet bring its Data. */
export function rejectUnlessAwaited(pending: Pending): void {
  if (!pending.entry.outRecords.some((record) => record.isPending(pending.now))) pending.reject(NackReason.NoRoute);
}
