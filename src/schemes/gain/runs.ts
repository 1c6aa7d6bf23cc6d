// A consumer asks for several segments at once, and waits for the slowest. So half of such a run in a store saves it
// no time. Gain judges a run by its first segment, and the others are stored, spilled and evicted with that one.
import type { NameKey } from "../../wire/name.js";
import { segmentKey, splitSegment } from "../kit/segment-names.js";
import type { History } from "./history.js";

/** About a consumer's window. Beyond it, a download's time is a sum again, to which each run adds its own part. */
const LONGEST_RUN = 16;
/** The segments of a run are asked for within so many requests of each other, and about as often. */
const [NEAR, ALIKE] = [64, 0.75];

/** The segment before this one, unless a run must begin here. */
export function segmentBefore(key: NameKey): NameKey | undefined {
  const name = splitSegment(key);
  return name && name.segment % LONGEST_RUN > 0 ? segmentKey(name.content, name.segment - 1) : undefined;
}

/** False where users stop or start between two segments, or pick segments one by one. */
export function areAskedTogether(a: History, b: History): boolean {
  return Math.abs(a.askedAt - b.askedAt) <= NEAR && Math.min(a.count, b.count) >= ALIKE * Math.max(a.count, b.count);
}
