import { every, type Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import type { Unsubscribe } from "../base/listeners.js";
import type { Face, Receiver } from "../forwarder/face.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import type { DataPacketView } from "../wire/data.js";
import { InterestView } from "../wire/interest.js";
import { LinkHeaders, type Packet } from "../wire/lp.js";
import { keyOf, type NameKey, scopeOf, uriOf } from "../wire/name.js";
import { contentOf } from "../wire/signing.js";
import { MalformedPacket } from "../wire/tlv.js";
import { ComponentType, tlv } from "./codec.js";
import { type ControlParameters, controlParameters, type ControlResponse, decodeResponse } from "./command.js";
import type { Identity } from "./identity.js";
import type { Rib, Route } from "./rib.js";
import { signedCommand } from "./signed-command.js";

const REGISTER = keyOf("/rib/register");
const UNREGISTER = keyOf("/rib/unregister");
/** Long enough for a hub to fetch a chain of certificates. */
const LIFETIME_MS = 4000;
/** After a command that gets no answer, the pause doubles from the first to the longest. */
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 32_000;

/** Who is told of routes, and of which. */
export interface Destination {
  /** Where its commands are, such as /localhost/nlsr. */
  readonly prefix: NameKey;
  readonly refreshMs: number;
  /** What goes with each prefix. */
  readonly parameters: Pick<ControlParameters, "origin" | "cost">;
  readonly identity?: Identity;
  /** The prefix to register for a route, if one is to be. It is the same for all routes of `prefix` that have one. */
  advertisedFor(prefix: NameKey, route: Route): NameKey | undefined;
}

export interface ReadvertiserParts {
  env: Environment;
  pipelines: Pipelines;
  rib: Rib;
  /** Joins an application to the router, and returns the application's end of the link. */
  attach: (receiver: Receiver, prefixes: readonly NameKey[]) => Face & { peer: Face };
}

/** Registers this router's prefixes elsewhere, and takes them back. One command is under way at a time. */
export class Readvertiser {
  /** What each prefix of the RIB is advertised as, and for how many of those each advertised prefix stands. */
  private readonly advertisedAs = new Map<NameKey, NameKey>();
  private readonly wanted = new Map<NameKey, number>();
  /** What the destination may have. */
  private readonly told = new Set<NameKey>();
  private readonly due = new Set<NameKey>();
  private underWay: { prefix: NameKey; key: NameKey; registers: boolean } | undefined;
  /** The wait for an answer, or the pause before the next command. */
  private timer: Timer | undefined;
  private pauseMs = FIRST_PAUSE_MS;
  private signedAt = 0;
  private readonly face: Face & { peer: Face };
  private readonly refreshing: Timer;
  private readonly subscriptions: Unsubscribe[];

  constructor(
    private readonly parts: ReadvertiserParts,
    private readonly destination: Destination,
  ) {
    const { env, pipelines, rib, attach } = parts;
    const { identity } = destination;
    const receive: Receiver["receive"] = (_, packet, { nack }) => this.receive(packet, nack !== undefined);
    this.face = attach({ receive }, identity ? [identity.keyName] : []);
    this.refreshing = every(env.clock, destination.refreshMs, () => this.refresh());
    this.subscriptions = [
      rib.changed.add((prefix) => this.onRoutes(prefix)),
      // A new way may lead to a destination that has restarted, or to another.
      pipelines.fib.nextHopAdded.add((prefix) => destination.prefix.startsWith(prefix) && this.restart()),
      pipelines.faces.events.add((face, event) => event === "up" && this.ways().includes(face) && this.restart()),
    ];
    this.restart();
  }

  close(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.refreshing.cancel();
    this.timer?.cancel();
    this.underWay = undefined;
    for (const end of [this.face, this.face.peer]) end.close();
  }

  /** The faces that lead to the destination. */
  private ways(): Face[] {
    const { fib } = this.parts.pipelines;
    const { prefix } = this.destination;
    const entry = fib.lookup(prefix);
    return (entry ? fib.localHops(entry) : [])
      .filter(({ face, isLastResort }) => !isLastResort && (face.local || scopeOf(prefix) !== "localhost"))
      .map(({ face }) => face);
  }

  /** A route that leads to the destination is not offered back to it. */
  private advertisedFor(prefix: NameKey, route: Route): NameKey | undefined {
    const advertised = this.destination.advertisedFor(prefix, route);
    return advertised === undefined || this.ways().includes(route.face) ? undefined : advertised;
  }

  private onRoutes(prefix: NameKey): void {
    const before = this.advertisedAs.get(prefix);
    const after = this.parts.rib
      .routes(prefix)
      .map((route) => this.advertisedFor(prefix, route))
      .find((advertised) => advertised !== undefined);
    if (after === before) return;
    if (after === undefined) this.advertisedAs.delete(prefix);
    else this.advertisedAs.set(prefix, after);

    const advertised = (after ?? before)!;
    const count = (this.wanted.get(advertised) ?? 0) + (after === undefined ? -1 : 1);
    if (count > 0) this.wanted.set(advertised, count);
    else this.wanted.delete(advertised);
    if (count === 0 && !this.told.has(advertised)) this.due.delete(advertised);
    else if (count === 0 || (count === 1 && after !== undefined)) this.due.add(advertised);
    this.sendAfter(0);
  }

  private refresh(): void {
    for (const prefix of this.wanted.keys()) this.due.add(prefix);
    this.sendAfter(0);
  }

  private restart(): void {
    this.timer?.cancel();
    if (this.underWay) this.due.add(this.underWay.prefix);
    [this.timer, this.underWay, this.pauseMs] = [undefined, undefined, FIRST_PAUSE_MS];
    for (const [prefix] of this.parts.rib.entries()) this.onRoutes(prefix);
    this.refresh();
  }

  private sendAfter(delayMs: number): void {
    this.timer ??= this.parts.env.clock.after(delayMs, () => {
      this.timer = undefined;
      this.sendNext();
    });
  }

  private sendNext(): void {
    const [prefix] = this.due;
    if (prefix === undefined || this.ways().length === 0) return;
    this.due.delete(prefix);
    this.told.add(prefix);

    const { clock, random } = this.parts.env;
    const { identity, parameters } = this.destination;
    const registers = this.wanted.has(prefix);
    const values = { name: prefix, origin: parameters.origin, cost: registers ? parameters.cost : undefined };
    const command =
      this.destination.prefix +
      (registers ? REGISTER : UNREGISTER) +
      tlv(ComponentType.Generic, controlParameters.write(values));
    this.signedAt = Math.max(this.signedAt + 1, Math.floor(clock.wallTime()));
    const interest = signedCommand(command, LIFETIME_MS, { identity, time: this.signedAt, random });
    this.underWay = { prefix, key: interest.key, registers };
    this.timer = clock.after(LIFETIME_MS, () => this.finish(undefined));
    this.face.send(interest, new LinkHeaders());
  }

  private receive(packet: Packet, isNack: boolean): void {
    const certificate = this.destination.identity?.certificate;
    if (packet instanceof InterestView && !isNack) {
      // A hub asks the sender of a command for the certificate.
      if (certificate) this.face.send(certificate, new LinkHeaders());
    } else if (packet.key === this.underWay?.key) {
      this.finish(packet instanceof InterestView ? undefined : responseIn(packet));
    }
  }

  /** A refused prefix waits for the next refresh. One that got no answer goes again after a pause. */
  private finish(response: ControlResponse | undefined): void {
    const { prefix, registers } = this.underWay!;
    this.timer?.cancel();
    [this.timer, this.underWay] = [undefined, undefined];
    if (response ? response.code >= 300 : this.pauseMs === FIRST_PAUSE_MS) {
      const cause = response ? `${response.code} ${response.text}` : "no answer";
      const details = { prefix: uriOf(prefix), to: uriOf(this.destination.prefix), cause };
      this.parts.env.log.warn(details, `a prefix was not ${registers ? "registered" : "withdrawn"}`);
    }
    // Withdrawals must not pile up behind a destination that is gone for good.
    const isOver = response !== undefined || (!registers && this.pauseMs === LONGEST_PAUSE_MS);
    if (!isOver) this.due.add(prefix);
    else if (!registers) this.told.delete(prefix);
    this.sendAfter(response ? 0 : this.pauseMs);
    this.pauseMs = response ? FIRST_PAUSE_MS : Math.min(LONGEST_PAUSE_MS, 2 * this.pauseMs);
  }
}

function responseIn(data: DataPacketView): ControlResponse | undefined {
  try {
    return decodeResponse(contentOf(data));
  } catch (error) {
    if (error instanceof MalformedPacket) return undefined;
    throw error;
  }
}
