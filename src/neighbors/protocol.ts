import { every, type Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import { Listeners, type Unsubscribe } from "../base/listeners.js";
import { randomBytes } from "../base/random.js";
import type { Links } from "../faces/links.js";
import type { Face } from "../forwarder/face.js";
import { MAX_MESSAGE_PAYLOAD, type Neighbor, type Neighborhood } from "../forwarder/neighborhood.js";
import type { DataPacketView } from "../wire/data.js";
import { ROUTER_ID_SIZE } from "../wire/fields.js";
import { asBuffer, MalformedPacket } from "../wire/tlv.js";
import { egoBetweenness } from "./betweenness.js";
import { Courier } from "./courier.js";
import { EdgeDegree } from "./edp.js";
import { type Envelope, MAX_TOPIC_SIZE } from "./envelope.js";
import { decodeHello, encodeHello, type Hello, HELLO_TOPIC } from "./hello.js";
import { Peer } from "./peer.js";
import { GROUPS_TOPIC } from "./routing/message.js";

/** A neighbour is lost after this many hello intervals of silence: four hellos in a row. */
const HOLD_INTERVALS = 4.5;
/** Changes are gathered for this long and then sent once, which the EDP paper asks for against broadcast storms. */
const HOLD_DOWN_MS = 100;

export interface ProtocolSettings {
  name: string;
  edge: boolean;
  helloMs: number;
  batch: boolean;
  key?: string;
}

/** Hellos between configured neighbours: who is alive, how far away, and what follows from what they say. */
export class NeighborProtocol implements Neighborhood {
  readonly id: string;
  live: Peer[] = [];
  peers: Peer[] = [];
  links: Links | undefined = undefined;

  private settings!: ProtocolSettings;
  private readonly courier: Courier;
  private readonly edp: EdgeDegree;
  private readonly topics = new Map<string, Listeners<[Neighbor, Buffer]>>();
  private readonly changes = new Listeners<[Neighbor]>();
  private knownBetweenness: number | undefined = 0;
  private helloTimer: Timer | undefined;
  private holdDown: Timer | undefined;

  constructor(
    private readonly env: Environment,
    private readonly capacity: () => number,
  ) {
    this.id = randomBytes(env.random, ROUTER_ID_SIZE).toString("latin1");
    this.courier = new Courier(env, this.id);
    this.edp = new EdgeDegree(this.id);
  }

  get edgeDegree(): number {
    return this.edp.value;
  }

  get betweenness(): number {
    return (this.knownBetweenness ??= egoBetweenness(
      new Map(this.live.map(({ id, hello }) => [id, hello!.neighbors])),
    ));
  }

  configure(settings: ProtocolSettings): void {
    this.settings = settings;
    this.courier.key = settings.key;
    this.reconsider();
    this.setHelloInterval(settings.helloMs);
  }

  /** Each hello says how long the next may take, so neighbours need not agree on the interval. */
  setHelloInterval(helloMs: number): void {
    this.settings = { ...this.settings, helloMs };
    this.helloTimer?.cancel();
    this.helloTimer = this.peers.length > 0 ? every(this.env.clock, helloMs, () => this.greet(this.peers)) : undefined;
    this.greet(this.peers);
  }

  /** The far end of `face` is a neighbour until the face closes. */
  add(face: Face, cost: number): Peer {
    const peer = (face.neighbor = new Peer(this.env, face, cost));
    this.peers = [...this.peers, peer];
    face.changed.add(() => {
      if (face.closed) this.peers = this.peers.filter((other) => other !== peer);
      if (face.up) this.greet([peer]);
      else this.giveUp(peer);
    });
    if (this.helloTimer) this.greet([peer]);
    else this.setHelloInterval(this.settings.helloMs);
    return peer;
  }

  send(neighbor: Neighbor, topic: string, payload: Uint8Array): boolean {
    if (topic === HELLO_TOPIC || Buffer.byteLength(topic) > MAX_TOPIC_SIZE)
      throw new RangeError(`bad topic "${topic}"`);
    if (payload.length <= MAX_MESSAGE_PAYLOAD)
      return neighbor.alive && this.courier.send(neighbor as Peer, topic, payload);
    this.env.limitHits.add("neighborMessageSize");
    return false;
  }

  onMessage(topic: string, handler: (from: Neighbor, payload: Buffer) => void): Unsubscribe {
    if (!this.topics.has(topic)) this.topics.set(topic, new Listeners());
    return this.topics.get(topic)!.add(handler);
  }

  onChange(listener: (neighbor: Neighbor) => void): Unsubscribe {
    return this.changes.add(listener);
  }

  /** A control packet has come, from anybody. */
  receive(face: Face, message: DataPacketView): void {
    try {
      const envelope = this.courier.open(face, message);
      const peer = envelope && ((face.neighbor as Peer | undefined) ?? this.identify(face, envelope));
      if (peer) this.accept(peer, envelope);
    } catch (error) {
      if (!(error instanceof MalformedPacket)) throw error;
      face.drop("malformed");
    }
  }

  /** Close the neighbours' faces first. */
  close(): void {
    this.helloTimer?.cancel();
    this.holdDown?.cancel();
  }

  /** Over TCP each of two neighbours dials the other, and a hello tells whose an accepted connection is. */
  private identify(face: Face, { topic, payload }: Envelope): Peer | undefined {
    const port = topic === HELLO_TOPIC ? decodeHello(payload).listenPort : undefined;
    const link = port === undefined ? undefined : this.links?.linkOf?.(face, port);
    if (!link) return void face.drop("not-neighbor");
    this.links!.merge!(face, link);
    return link.neighbor as Peer;
  }

  private accept(peer: Peer, envelope: Envelope): void {
    const isHello = envelope.topic === HELLO_TOPIC;
    if (envelope.serial <= peer.lastSerial) return peer.face.drop("replay");
    if (envelope.response !== peer.challenge) {
      // A first hello, or a replay. Answering changes nothing that is believed, and lets a true sender prove itself.
      if (!isHello) return peer.face.drop("replay");
      if (!peer.alive) peer.response = envelope.challenge;
      if (peer.replies.take()) this.greet([peer], envelope.challenge);
      return;
    }
    peer.lastSerial = envelope.serial;
    // Hellos are exempt up to their own small rate, so that a talkative scheme cannot get its router declared lost.
    if (!peer.messages.take() && !(isHello && peer.replies.take())) {
      this.env.limitHits.add("neighborMessagesPerSecond");
      return peer.face.drop("rate-limit");
    }
    if (isHello) this.onHello(peer, envelope, decodeHello(envelope.payload));
    else if (peer.alive) this.topics.get(envelope.topic)?.emit(peer, asBuffer(envelope.payload));
  }

  private onHello(peer: Peer, { sender, challenge }: Envelope, hello: Hello): void {
    // A new challenge means that it restarted, or gave this router up: either way it has dropped all that it was told.
    if (challenge !== peer.response) this.lose(peer);
    const before = peer.hello;
    peer.id = sender;
    peer.response = challenge;
    peer.hear(hello, this.env.clock.now());
    peer.takesBatches = this.settings.batch && hello.batches;
    peer.holdTimer?.cancel();
    peer.holdTimer = this.env.clock.after(hello.holdMs, () => this.giveUp(peer));

    if (before?.neighbors.join("") !== hello.neighbors.join("")) this.knownBetweenness = undefined;
    if (before) return this.reconsider();
    this.onLivenessChange(peer);
  }

  private giveUp(peer: Peer): void {
    peer.renewChallenge();
    this.lose(peer);
  }

  private lose(peer: Peer): void {
    if (!peer.alive) return;
    peer.forget();
    this.onLivenessChange(peer);
  }

  private onLivenessChange(peer: Peer): void {
    this.env.log.info(
      { neighbor: peer.name, link: peer.face.label },
      peer.alive ? "neighbour is up" : "neighbour is lost",
    );
    this.live = this.peers.filter(({ alive }) => alive);
    this.knownBetweenness = undefined;
    this.reconsider();
    this.announceSoon();
    // The hello goes first, so that it counts this router alive before any listener's message reaches it.
    if (peer.alive) this.greet([peer]);
    this.changes.emit(peer);
  }

  private reconsider(): void {
    const frames = this.live.map(({ hello }) => hello!.edp);
    if (this.edp.update(this.settings.edge, frames, this.env.clock.now())) this.announceSoon();
  }

  private announceSoon(): void {
    if (this.peers.length === 0) return;
    this.holdDown ??= this.env.clock.after(HOLD_DOWN_MS, () => {
      this.holdDown = undefined;
      this.greet(this.peers);
    });
  }

  private greet(peers: readonly Peer[], answering?: string): void {
    const now = this.env.clock.now();
    const { name, helloMs, batch } = this.settings;
    const common = {
      name,
      holdMs: helloMs * HOLD_INTERVALS,
      capacity: this.capacity(),
      sentAt: now,
      batches: batch,
      groups: this.topics.has(GROUPS_TOPIC),
      neighbors: this.live.map(({ id }) => id),
      edp: this.edp.nextFrame(now),
    };
    for (const peer of peers) {
      const echo = peer.hello && answering === undefined ? peer.hello.sentAt + (now - peer.heardAt) : undefined;
      const hello = encodeHello({ ...common, echo, listenPort: this.links?.listenPort?.(peer.face) });
      this.courier.send(peer, HELLO_TOPIC, hello, answering);
    }
  }
}
