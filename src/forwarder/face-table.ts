import type { Environment } from "../base/environment.js";
import { Listeners } from "../base/listeners.js";
import { type Face, FaceCounters, type Receiver } from "./face.js";

/** As in NFD: the IncomingFaceId of Data from the Content Store, and the first id of an ordinary face. */
export const CONTENT_STORE_FACE_ID = 254;
const FIRST_FACE_ID = 256;

/** Strangers may take this share of the table, so that a flood of them leaves room for the host's own applications. */
const STRANGERS_SHARE = 0.75;

export type FaceEvent = "created" | "up" | "down" | "destroyed";

export class FaceTable {
  readonly events = new Listeners<[Face, FaceEvent]>();
  private readonly byId = new Map<number, Face>();
  /** What closed faces had counted, by label, so that no total ever falls. */
  private readonly retired = new Map<string, FaceCounters>();
  private nextId = FIRST_FACE_ID;

  constructor(
    private readonly env: Environment,
    private readonly receiver: Receiver,
  ) {}

  get size(): number {
    return this.byId.size;
  }

  get(id: number): Face | undefined {
    return this.byId.get(id);
  }

  values(): IterableIterator<Face> {
    return this.byId.values();
  }

  /** Whether a face that a peer or a command asks for may be added. Counts a refusal. */
  admits(local: boolean): boolean {
    if (this.size < this.env.limits.faces * (local ? 1 : STRANGERS_SHARE)) return true;
    this.env.limitHits.add("faces");
    return false;
  }

  add<F extends Face>(face: F, id = this.nextId++): F {
    face.id = id;
    face.receiver = this.receiver;
    this.byId.set(id, face);
    face.changed.add(() => {
      if (face.closed) this.retire(face);
      this.events.emit(face, face.closed ? "destroyed" : face.up ? "up" : "down");
    });
    this.events.emit(face, "created");
    return face;
  }

  /** The counters of all faces, open and closed, summed by label. */
  totals(): Map<string, FaceCounters> {
    const totals = new Map<string, FaceCounters>();
    for (const [label, counters] of this.retired) addTo(totals, label, counters);
    for (const face of this.byId.values()) addTo(totals, face.label, face.counters);
    return totals;
  }

  private retire(face: Face): void {
    face.receiver = undefined;
    this.byId.delete(face.id);
    addTo(this.retired, face.label, face.counters);
  }
}

function addTo(totals: Map<string, FaceCounters>, label: string, counters: FaceCounters): void {
  const total = totals.get(label) ?? new FaceCounters();
  total.add(counters);
  totals.set(label, total);
}
