import type { Environment } from "../base/environment.js";
import type { Unsubscribe } from "../base/listeners.js";
import type { FaceEvent } from "../forwarder/face-table.js";
import type { Face } from "../forwarder/face.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import type { DataPacketView } from "../wire/data.js";
import { keyOf } from "../wire/name.js";
import { componentNumber, ComponentType, type Encoded, nni } from "./codec.js";
import type { Request } from "./command.js";
import { faceEvent } from "./face-status.js";
import { FRESHNESS_MS, reply, type Send } from "./reply.js";

const STREAM = keyOf("/localhost/nfd/faces/events");
const KINDS: Record<FaceEvent, number> = { created: 1, destroyed: 2, up: 3, down: 4 };
/** How far behind a subscriber may fall. */
const KEPT_EVENTS = 1024;

/** The notification stream faces/events. */
export class FaceEvents {
  readonly close: Unsubscribe;
  /** By sequence number, oldest first. */
  private readonly kept = new Map<number, { content: Encoded; freshUntil: number }>();
  private next = 0;
  /** Faces that have never been up. */
  private readonly unannounced = new WeakSet<Face>();

  constructor(
    private readonly env: Environment,
    private readonly pipelines: Pipelines,
    private readonly send: Send,
  ) {
    this.close = pipelines.faces.events.add((face, event) => this.announce(face, event));
  }

  /** An Interest that no kept event satisfies waits in the PIT for a new one. */
  answer({ interest, rest }: Request): void {
    const now = this.env.clock.now();
    const suits = (number: number): boolean =>
      this.kept.has(number) && (!interest.mustBeFresh || this.kept.get(number)!.freshUntil > now);
    const asked = rest.length === 1 ? componentNumber(rest[0], ComponentType.Sequence) : undefined;
    if (asked !== undefined && asked < this.next - KEPT_EVENTS) this.env.limitHits.add("faceEvents");
    const number = rest.length === 0 && interest.canBePrefix ? [...this.kept.keys()].find(suits) : asked;
    if (number !== undefined && suits(number)) this.send(this.packet(number));
  }

  /**
   * A configured link has a face before its host name is resolved. Subscribers such as NLSR match a face by the URI in
   * its "created" event, so that waits until the face is first up, which is when NFD would have made it.
   */
  private announce(face: Face, event: FaceEvent): void {
    if (event === "created" && !face.up) this.unannounced.add(face);
    else if (!this.unannounced.has(face)) this.post(face, event);
    else if (event === "up" && this.unannounced.delete(face)) this.post(face, "created");
  }

  private post(face: Face, event: FaceEvent): void {
    const number = this.next++;
    this.kept.set(number, { content: faceEvent(face, KINDS[event]), freshUntil: this.env.clock.now() + FRESHNESS_MS });
    this.kept.delete(number - KEPT_EVENTS);
    const data = this.packet(number);
    if (this.pipelines.pit.match(data).length > 0) this.send(data);
  }

  private packet(number: number): DataPacketView {
    return reply(STREAM + nni(ComponentType.Sequence, number), this.kept.get(number)!.content);
  }
}
