import type { Replacement, StoreEntry } from "../replacement.js";
import { FrequencySketch } from "./frequency-sketch.js";
import { type Place, Queue } from "./queue.js";

const WINDOW_SHARE = 0.01;
/** Of the main part. */
const [PROBATION_SHARE, PROTECTED_SHARE] = [0.2, 0.8];
/** All counts are halved after this many hits for each entry held. */
const SAMPLE = 32;

/**
 * W-TinyLFU (Einziger, Friedman and Manes, ACM Transactions on Storage 2017).
 *
 * A newcomer enters a small LRU window. The entry that it pushes out of the window may enter the main part only if its
 * name has been seen more often than that of the main part's victim. The main part is a segmented LRU: an entry is on
 * probation until it is used there, and then protected until more recently used ones push it back.
 *
 * The details are libCacheSim's, so that figures can be compared with it. A stay in the window counts as two sightings
 * however often it is used. The sizes of both segments are rounded down, and an entry that overflows probation is the
 * next to leave, with no contest. In stores of 100 to 200 entries, that rounding is worth two points either way.
 */
export class WTinyLfu implements Replacement<Place> {
  private readonly window = new Queue();
  private readonly probation = new Queue();
  private readonly protected = new Queue();
  private readonly sketch = new FrequencySketch();
  private hitsSinceHalving = 0;
  private hasOverflowed = false;

  onInsert(entry: StoreEntry<Place>): void {
    const { window, sketch } = this;
    window.push(entry);
    sketch.fit(this.size);
    sketch.add(entry.key);
    while (window.size > Math.max(1, WINDOW_SHARE * this.size)) {
      sketch.add(window.oldest!.entry.key);
      move(window.oldest!, this.probation);
    }
  }

  onUse({ key, note }: StoreEntry<Place>): void {
    if (note.queue === this.window) return move(note, this.window);
    move(note, this.protected);
    while (this.protected.size > this.sizeOf(PROTECTED_SHARE)) {
      move(this.protected.oldest!, this.probation);
      this.hasOverflowed = this.probation.size > this.sizeOf(PROBATION_SHARE);
    }
    this.sketch.add(key);
    if (++this.hitsSinceHalving < SAMPLE * this.size) return;
    this.hitsSinceHalving = 0;
    this.sketch.halve();
  }

  onErase({ note }: StoreEntry<Place>): void {
    note.queue.remove(note);
    this.hasOverflowed = false;
  }

  /** The loser of the two. A candidate that wins moves to the main part when the newcomer is inserted. */
  victim(): StoreEntry<Place> | undefined {
    const { sketch } = this;
    const candidate = this.window.oldest?.entry;
    const resident = (this.probation.oldest ?? this.protected.oldest)?.entry;
    if (!candidate || !resident) return candidate ?? resident;
    if (this.hasOverflowed || sketch.count(candidate.key) > sketch.count(resident.key)) return resident;
    sketch.add(candidate.key);
    return candidate;
  }

  private get size(): number {
    return this.window.size + this.probation.size + this.protected.size;
  }

  private sizeOf(share: number): number {
    return Math.floor(share * (this.probation.size + this.protected.size));
  }
}

function move(place: Place, to: Queue): void {
  place.queue.remove(place);
  to.push(place.entry);
}
