import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import type { Face } from "../forwarder/face.js";
import type { Neighbor, Neighborhood } from "../forwarder/neighborhood.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import { InterestView } from "../wire/interest.js";
import { MalformedPacket } from "../wire/tlv.js";
import { decodeFields } from "./fields.js";
import { probe } from "./probe.js";
import {
  type Answer,
  decodeMessage,
  encodeMessage,
  type Question,
  TRACE_TOPIC,
  type TraceMessage,
} from "./trace-messages.js";
import { type Place, type TraceHop, walkFrom } from "./walk.js";

/** A router is asked this often, and each time has its round trip and this long to answer. */
const TRIES = 3;
const GRACE_MS = 700;
/** Whatever delays the routers on the way have claimed. */
const MAX_WAIT_MS = 5000;

/** Starts traces for this router's applications, and answers or passes on those of its neighbours. */
export class Tracer {
  private serial = 0;
  private readonly awaited = new Map<number, { timer: Timer; take: (answer: Answer) => void }>();

  constructor(
    private readonly env: Environment,
    private readonly pipelines: Pipelines,
    private readonly neighbors: Neighborhood,
    private readonly router: { readonly name: string },
  ) {
    neighbors.onMessage(TRACE_TOPIC, (from, payload) => this.onMessage(from, decodeMessage(payload)));
  }

  /** Finds where `interest` would go if it came in on `face`. */
  trace(interest: InterestView, face: Face, done: (hops: TraceHop[]) => void): void {
    const wire = interest.bytes.toString("base64", interest.start, interest.end);
    const hops: TraceHop[] = [];
    const walk = walkFrom(this.router.name, hops);
    const step = (answer?: Answer): void => {
      const next = walk.next(answer);
      if (next.done) return done(hops);
      const question = { interest: wire, fields: next.value.fields };
      if (next.value.path.length === 0) step(this.answer(question, face));
      else this.ask(next.value, question, step);
    };
    step();
  }

  close(): void {
    for (const { timer } of this.awaited.values()) timer.cancel();
    this.awaited.clear();
  }

  private ask({ path, delayMs }: Place, question: Question, then: (answer?: Answer) => void): void {
    const serial = ++this.serial;
    const take = (answer?: Answer): void => {
      this.awaited.get(serial)?.timer.cancel();
      this.awaited.delete(serial);
      then(answer);
    };
    const attempt = (left: number): void => {
      if (left === 0) return take();
      const timer = this.env.clock.after(Math.min(MAX_WAIT_MS, GRACE_MS + 2 * delayMs), () => attempt(left - 1));
      this.awaited.set(serial, { timer, take });
      this.passOn({ serial, ahead: path, behind: [], question });
    };
    attempt(TRIES);
  }

  private onMessage({ face }: Neighbor, message: TraceMessage): void {
    const { serial, ahead, question, answer } = message;
    const behind = [face.id, ...message.behind];
    if (ahead.length > 0) this.passOn({ ...message, behind });
    else if (question) this.passOn({ serial, ahead: behind, behind: [], answer: this.answer(question, face) });
    else if (answer) this.awaited.get(serial)?.take(answer);
  }

  private passOn({ ahead: [faceId, ...ahead], ...rest }: TraceMessage): void {
    const neighbor = this.pipelines.faces.get(faceId)?.neighbor;
    if (neighbor) this.neighbors.send(neighbor, TRACE_TOPIC, encodeMessage({ ...rest, ahead }));
  }

  private answer(question: Question, face: Face): Answer {
    const interest = InterestView.parse(Buffer.from(question.interest, "base64"));
    if (interest.scope !== "global" && interest.scope !== "localhop" && !face.local) {
      throw new MalformedPacket("a trace is out of its name's scope");
    }
    const request = { interest, face, fields: decodeFields(Buffer.from(question.fields, "base64")) };
    const finding = probe(this.pipelines, request, this.env.clock.now());
    return { id: this.neighbors.id, router: this.router.name, finding };
  }
}
