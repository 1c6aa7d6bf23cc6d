import type { Environment } from "../base/environment.js";
import { Histogram } from "../base/tally.js";
import type { StoreEntry } from "../store/replacement.js";
import type { DataPacketView } from "../wire/data.js";
import { ResponseHops } from "../wire/fields.js";
import type { HopFields } from "../wire/hop-fields.js";
import { InterestView } from "../wire/interest.js";
import { LinkHeaders, NackReason, type Packet } from "../wire/lp.js";
import { keyOf, type NameKey } from "../wire/name.js";
import { Caching, UNSEEN } from "./caching.js";
import { DEAD_NONCE_LIFETIME_MS, DeadNonces } from "./dead-nonces.js";
import { Dispatcher } from "./dispatcher.js";
import { CONTENT_STORE_FACE_ID, FaceTable } from "./face-table.js";
import type { DropReason, Face, Receiver } from "./face.js";
import { Fib } from "./fib.js";
import type { OutgoingPipelines } from "./pending.js";
import type { InRecord, PitEntry } from "./pit-entry.js";
import { Pit } from "./pit.js";
import type { Request } from "./placement.js";

/** Data under this prefix is a message of the neighbour protocol. */
export const CONTROL_PREFIX = keyOf("/localhop/cairn/neighbor");

/** The tables, and the synchronous pipelines between them. */
export class Pipelines implements Receiver, OutgoingPipelines {
  readonly faces: FaceTable;
  readonly fib = new Fib();
  readonly pit: Pit;
  readonly deadNonces: DeadNonces;
  readonly caching: Caching;
  readonly dispatcher: Dispatcher;
  /** Whether a ForwardingHint has brought its Interest where it was to go. */
  isInRegion: (hint: NameKey) => boolean = () => false;
  onControl: (face: Face, message: DataPacketView) => void = (face) => face.drop("not-neighbor");

  /** PIT entries, by how they ended; a hit counts as satisfied. */
  satisfied = 0;
  unsatisfied = 0;
  /** Observed as Data leaves for anything but a neighbour, or a scheme that has fetched it for itself. */
  readonly responseHops = new Histogram([0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16]);
  readonly roundTripMs = new Histogram([0.25, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 4000]);

  constructor(private readonly env: Environment) {
    this.faces = new FaceTable(env, this);
    this.pit = new Pit(env, (record) => this.onInRecordExpiry(record));
    this.deadNonces = new DeadNonces(env);
    this.caching = new Caching(env);
    this.dispatcher = new Dispatcher(env, this);
    this.faces.events.add((face, event) => event === "destroyed" && this.onFaceDestroyed(face));
  }

  receive(face: Face, packet: Packet, headers: LinkHeaders): void {
    const isInterest = packet instanceof InterestView;
    if (!isInterest && packet.scope === "localhop" && packet.key.startsWith(CONTROL_PREFIX)) {
      return this.onControl(face, packet);
    }
    face.counters.in.count(packet, headers);
    face.tap?.onPacket("in", face, packet, headers);
    if (!isInterest) this.onIncomingData(face, packet, headers);
    else if (headers.nack === undefined) this.onIncomingInterest(face, packet, headers);
    else this.onIncomingNack(face, packet, headers.nack, headers.congestionMark);
  }

  private onIncomingInterest(face: Face, interest: InterestView, headers: LinkHeaders): void {
    const now = this.env.clock.now();

    // Limits and scope.
    if (interest.hopLimit === 0) return this.dropInterest(face, interest, headers, "hop-limit");
    if (interest.scope === "localhost" && !face.local) return this.dropInterest(face, interest, headers, "scope");
    if (interest.depth > this.env.limits.nameDepth) {
      this.env.limitHits.add("nameDepth");
      return this.dropInterest(face, interest, headers, "name-depth");
    }

    // The only edits that a forwarder makes.
    if (interest.nonce === undefined) interest = interest.withNonce((this.env.random() * 2 ** 32) | 0);
    if (interest.hopLimit !== undefined) interest = interest.withHopLimit(interest.hopLimit - 1);
    if (interest.hints.length > 0 && interest.hints.some(this.isInRegion)) interest = interest.withoutHints();

    // Loop detection.
    const entry = this.pit.find(interest);
    const fate = this.deadNonces.fateOf(interest.key, interest.nonce!, now);
    if (fate === "dead" || entry?.isLoop(face, interest.nonce!)) return this.onInterestLoop(face, interest, headers);

    // Content Store lookup.
    const { caching } = this;
    const request = { interest, face, fields: caching.believed(face, headers) };
    const isGlobal = interest.scope === "global";
    const store = isGlobal ? caching.store : caching.scopedStore;
    const found = caching.store.serve ? store.find(interest, now) : undefined;
    if (!found || (found.key !== interest.key && store.read(found).scope === "localhost" && !face.local)) {
      if (fate === "answered") return this.onInterestLoop(face, interest, headers);
      if (store.disk && this.waitsForDisk(request, headers, now)) return;
      return this.onStoreMiss(request, headers, entry, now);
    }
    this.onStoreHit(request, headers, found);
  }

  /** An Interest that waits for the disk has no PIT entry, and holds up no other. */
  private waitsForDisk(request: Request, headers: LinkHeaders, now: number): boolean {
    return this.caching.readDisk(request, now, (waiting, found) => {
      const { face, interest } = waiting;
      if (face.closed) return;
      if (found) return this.onStoreHit(waiting, headers, found);
      const entry = this.pit.find(interest);
      if (entry?.isLoop(face, interest.nonce!))
        this.dropInterest(face, interest, headers, "loop", NackReason.Duplicate);
      else this.onStoreMiss(waiting, headers, entry, this.env.clock.now());
    });
  }

  private onStoreHit(request: Request, headers: LinkHeaders, found: StoreEntry): void {
    const { caching } = this;
    const { interest, face } = request;
    const isGlobal = interest.scope === "global";
    const store = isGlobal ? caching.store : caching.scopedStore;

    face.tap?.onDecision(face, interest, "hit");

    // Read first: the placement may move the copy away.
    const data = store.read(found);
    const reply = new LinkHeaders();
    reply.pitToken = headers.pitToken;
    if (isGlobal) reply.fields = caching.onHit(request, found);
    else store.use(found);
    this.satisfied++;
    this.onOutgoingData(face, data, reply, CONTENT_STORE_FACE_ID);
  }

  private onInterestLoop(face: Face, interest: InterestView, headers: LinkHeaders): void {
    // Under multicast, copies that come by a second way are the rule.
    const { keepsNacks } = this.dispatcher.strategies.lookup(interest.key);
    this.dropInterest(face, interest, headers, "loop", keepsNacks ? undefined : NackReason.Duplicate);
  }

  private onStoreMiss(request: Request, headers: LinkHeaders, entry: PitEntry | undefined, now: number): void {
    const { interest, face } = request;
    const isGlobal = interest.scope === "global";

    // A scheme may refuse the Interest, and the PIT may be full.
    const detour = isGlobal ? this.caching.intercept(request) : undefined;
    face.tap?.onDecision(face, interest, this.caching.describeMiss(interest, detour));
    if (detour === "refuse") return this.onOutgoingNack(face, interest, headers.pitToken, NackReason.NoRoute);
    if (entry?.inRecord(face)?.wire.length !== interest.size && !this.pit.admits(face, interest)) {
      return this.dropInterest(face, interest, headers, "pit-full", NackReason.Congestion);
    }

    // In-record, with the placement's state.
    const { interestLifetimeMs } = this.env.limits;
    if (interest.lifetime > interestLifetimeMs) this.env.limitHits.add("interestLifetimeMs");
    const expiresAt = now + Math.min(interest.lifetime, interestLifetimeMs);
    const record = this.pit.recordArrival(entry ?? this.pit.insert(interest), face, interest, expiresAt);
    record.pitToken = headers.pitToken;
    record.fields = request.fields;
    record.isGuest = request.isGuest === true;
    record.state = isGlobal ? this.caching.onMiss(request) : UNSEEN;

    this.dispatcher.dispatch(record, interest, headers, detour, now);
  }

  private onIncomingData(face: Face, data: DataPacketView, headers: LinkHeaders): void {
    const now = this.env.clock.now();
    if (data.scope === "localhost" && !face.local) return face.drop("scope");

    // PIT match.
    const entries = this.pit.match(data);
    if (entries.length === 0) {
      face.tap?.onDecision(face, data, "dropped: unsolicited");
      return this.dispatcher.onUnsolicitedData(face, data);
    }
    let downstreams = entries[0].inRecords;
    let bypass = headers.noCache ? "no-cache" : undefined;
    let roundTripMs = 0;
    for (const entry of entries) {
      if (entry !== entries[0]) downstreams = mergeDownstreams(downstreams, entry.inRecords);
      if (entry.detour?.plan.face === face && !entry.detour.plan.store) bypass ??= "detour";
      const sent = entry.outRecord(face);
      if (sent) this.roundTripMs.observe((roundTripMs = now - sent.sentAt));
      this.dispatcher.onData(entry, face, data);
      // A nonce can come round again if the Interest also went elsewhere, or if no cache would stop it.
      const goesStale = entry.mustBeFresh && data.freshness < DEAD_NONCE_LIFETIME_MS;
      this.finalize(entry, now, goesStale ? undefined : face);
      this.satisfied++;
    }

    // The placement decides; the store comes after.
    const { caching } = this;
    const isGlobal = data.scope === "global";
    const arrival = isGlobal ? caching.onData(data, face, headers, downstreams, roundTripMs, bypass, now) : undefined;
    if (!isGlobal && !bypass) caching.onScopedData(data, now);

    // Each downstream gets its own token and hop fields.
    for (const record of downstreams) {
      if (record.face === face || record.expiresAt < now) {
        record.face.abandoned?.(record.interest, record.pitToken);
        continue;
      }
      const reply = new LinkHeaders();
      reply.pitToken = record.pitToken;
      reply.congestionMark = headers.congestionMark;
      if (arrival) reply.fields = caching.reply(arrival, record);
      this.onOutgoingData(record.face, data, reply, face.id);
    }
  }

  private onOutgoingData(face: Face, data: DataPacketView, headers: LinkHeaders, fromId: number): void {
    if (data.scope === "localhost" && !face.local) return face.drop("scope");
    if (headers.fields && !face.neighbor && face.label !== "internal")
      this.responseHops.observe(responseHopsOf(headers.fields));
    if (face.localFields) headers.incomingFaceId = fromId;
    face.send(data, headers);
  }

  private onIncomingNack(face: Face, interest: InterestView, reason: number, congestionMark: number): void {
    const now = this.env.clock.now();

    // It must answer the Interest last sent there.
    const entry = this.pit.findSent(interest, face);
    if (!entry || face.multiAccess) return face.drop("unsolicited");
    const sent = entry.outRecord(face)!;
    sent.nack = reason;

    // The strategy may try elsewhere.
    this.dispatcher.onNack(entry, face, reason, now);
    if (sent.nack === undefined || !entry.outRecords.includes(sent)) return;

    // Otherwise it goes down once no upstream is left, or to the last one if that is itself waiting for this router.
    const awaited = entry.outRecords.filter((record) => record.isPending(now));
    if (awaited.length > 1 || this.dispatcher.strategies.lookup(entry.key).keepsNacks) return;
    const leastSevere = Math.min(...entry.outRecords.map((record) => record.nack ?? Infinity));
    for (const record of entry.inRecords) {
      if (awaited.length === 0 || record.face === awaited[0].face)
        this.nackDownstream(record, leastSevere, congestionMark);
    }
  }

  nackDownstream(record: InRecord, reason: number, congestionMark = 0): void {
    this.pit.removeInRecord(record);
    this.onOutgoingNack(record.face, record.interest, record.pitToken, reason, congestionMark);
    if (record.entry.inRecords.length === 0) this.onUnsatisfied(record.entry);
  }

  private onOutgoingNack(
    face: Face,
    interest: InterestView,
    pitToken: unknown,
    reason: number,
    congestionMark = 0,
  ): void {
    const headers = new LinkHeaders();
    headers.nack = reason;
    headers.pitToken = pitToken;
    headers.congestionMark = congestionMark;
    if (!face.multiAccess) face.send(interest, headers);
    face.abandoned?.(interest, pitToken);
  }

  private dropInterest(face: Face, interest: InterestView, headers: LinkHeaders, why: DropReason, nack?: number): void {
    face.drop(why);
    face.tap?.onDecision(face, interest, `dropped: ${why}`);
    if (nack === undefined) face.abandoned?.(interest, headers.pitToken);
    else this.onOutgoingNack(face, interest, headers.pitToken, nack);
  }

  /** A downstream no longer wants an answer. */
  withdraw(record: InRecord): void {
    this.pit.removeInRecord(record);
    this.onDownstreamGone(record.entry);
  }

  private onInRecordExpiry(record: InRecord): void {
    record.face.abandoned?.(record.interest, record.pitToken);
    this.onDownstreamGone(record.entry);
  }

  private onFaceDestroyed(face: Face): void {
    this.fib.removeFace(face);
    // As in NFD, Data that an application left without is still cached, unless the PIT has better uses for the room.
    if (!this.pit.isRoomy) while (face.firstInRecord) this.withdraw(face.firstInRecord);
  }

  private onDownstreamGone(entry: PitEntry): void {
    if (entry.inRecords.length > 0) return;
    this.dispatcher.onTimeout(entry);
    this.onUnsatisfied(entry);
  }

  private onUnsatisfied(entry: PitEntry): void {
    this.unsatisfied++;
    this.finalize(entry, this.env.clock.now());
  }

  /** Erases the entry, and notes the nonces sent to all upstreams but `answered`. */
  private finalize(entry: PitEntry, now: number, answered?: Face): void {
    for (const sent of entry.outRecords) {
      if (sent.face !== answered) this.deadNonces.add(entry.key, sent.nonce, answered ? "answered" : "dead", now);
    }
    this.dispatcher.forget(entry);
    this.pit.erase(entry);
  }
}

/** A face that asked in two ways gets the Data once, unless it tells its Interests apart by token. */
function mergeDownstreams(known: readonly InRecord[], more: readonly InRecord[]): InRecord[] {
  const isKnown = ({ face, pitToken }: InRecord): boolean =>
    known.some((other) => other.face === face && other.pitToken === pitToken);
  return [...known, ...more.filter((record) => !isKnown(record))];
}

function responseHopsOf(fields: HopFields): number {
  return fields.get(ResponseHops) ?? 0;
}
