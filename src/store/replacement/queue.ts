import type { StoreEntry } from "../replacement.js";

/** An entry's place in a Queue, kept as its note. */
export class Place {
  older: Place | undefined = undefined;
  newer: Place | undefined = undefined;
  /** Uses, as the policy counts them. */
  uses = 0;

  constructor(
    readonly entry: StoreEntry<Place>,
    readonly queue: Queue,
  ) {}
}

/** Entries in order of arrival, any of which can leave in O(1). */
export class Queue {
  oldest: Place | undefined;
  size = 0;
  private newest: Place | undefined;

  push(entry: StoreEntry<Place>): Place {
    const place = (entry.note = new Place(entry, this));
    place.older = this.newest;
    if (this.newest) this.newest.newer = place;
    else this.oldest = place;
    this.newest = place;
    this.size++;
    return place;
  }

  remove(place: Place): void {
    const { older, newer } = place;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    place.older = place.newer = undefined;
    this.size--;
  }
}
