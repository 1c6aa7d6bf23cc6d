import { type Random, randomBelow } from "../../base/random.js";
import type { FlashCrowds } from "./model.js";

/**
 * At the end of each period a few new contents appear and at once take a share of the requests, which then fades.
 * Returns the content that a request at `timeMs` asks for, counted from 1 among the crowds' own; undefined if it is no
 * part of a crowd.
 */
export function crowdContent(crowds: FlashCrowds, timeMs: number, random: Random): number | undefined {
  const { everySeconds, fadeSeconds, share, contents } = crowds;
  const started = Math.floor(timeMs / 1000 / everySeconds);
  const ageSeconds = timeMs / 1000 - started * everySeconds;
  if (started === 0 || random() >= share * Math.exp(-ageSeconds / fadeSeconds)) return undefined;
  return (started - 1) * contents + randomBelow(random, contents) + 1;
}
