import { InputDocument } from "../../src/base/document.js";
import { seededRandom } from "../../src/base/random.js";
import { VirtualClock } from "../../src/base/virtual-clock.js";
import { MemoryFace } from "../../src/faces/memory-face.js";
import { resolveConfig } from "../../src/node/config.js";
import { Router } from "../../src/node/router.js";
import { DataPacketView } from "../../src/wire/data.js";
import { encodeFrame, LinkHeaders, LpFrame } from "../../src/wire/lp.js";
import { keyOf, nameOf } from "../../src/wire/name.js";
import { TlvReader } from "../../src/wire/tlv.js";
import { data, interest } from "./packets.js";

export const configOf = (value) => resolveConfig(new InputDocument(value, "test"));

/** An application on a router, which records what it gets. */
export class App {
  got: Array<{ packet: any; headers: LinkHeaders }> = [];
  /** Makes the Data for an Interest, if this is a producer. */
  answer?: (interest) => DataPacketView | undefined;

  constructor(readonly face: MemoryFace) {
    face.receiver = this;
  }

  receive(_face, packet, headers) {
    this.got.push({ packet, headers });
    const reply = !(packet instanceof DataPacketView) && headers.nack === undefined && this.answer?.(packet);
    if (reply) this.send(reply);
  }

  send(packet, headers: Partial<LinkHeaders> = {}) {
    this.face.send(packet, Object.assign(new LinkHeaders(), headers));
    return packet;
  }

  get interests() {
    return this.got
      .filter(({ packet, headers }) => !(packet instanceof DataPacketView) && headers.nack === undefined)
      .map(({ packet }) => packet);
  }

  get data() {
    return this.got.filter(({ packet }) => packet instanceof DataPacketView).map(({ packet }) => packet);
  }

  get nacks() {
    return this.got.flatMap(({ headers }) => headers.nack ?? []);
  }
}

/** Real routers in virtual time. The link to router `b` is named udp://b in a configuration. */
export class Network {
  clock = new VirtualClock();
  routers: Record<string, Router> = {};
  linkDelayMs = 1;
  private ends = new Map<string, MemoryFace>();
  private starts = 0;

  constructor(private seed = 1) {}

  /** Routers r0 (the edge) to r<n-1>, each a neighbour of the next, with a route for / towards the last. */
  static async chain(length: number, cache: object | ((index: number) => object), more: object = {}, seed = 1) {
    const net = new Network(seed);
    for (let index = 0; index < length; index++) {
      await net.add(`r${index}`, {
        edge: index === 0,
        neighbors: [index - 1, index + 1]
          .filter((other) => other >= 0 && other < length)
          .map((other) => `udp://r${other}`),
        routes: index + 1 < length ? [{ prefix: "/", via: `udp://r${index + 1}` }] : [],
        cache: typeof cache === "function" ? cache(index) : cache,
        ...more,
      });
    }
    net.run(3000);
    return net;
  }

  /** Adding a name again is a restart; close the old router first. `adjust` may change the resolved configuration. */
  async add(name: string, config: object = {}, adjust?: (config) => void) {
    const resolved = await configOf({ name, ...config });
    adjust?.(resolved);
    const router = new Router(resolved, { clock: this.clock, random: seededRandom(this.seed, name, this.starts++) });
    router.connect({ open: (uri) => this.open(name, new URL(uri).hostname, uri) });
    return (this.routers[name] = router);
  }

  /** Router `from`'s end of its link to `to`. */
  end(from: string, to: string) {
    return this.ends.get(`${from}>${to}`)!;
  }

  cut(a: string, b: string, isCut = true) {
    for (const end of [this.end(a, b), this.end(b, a)]) end.loses = isCut ? () => true : undefined;
  }

  /** Records what `from` sends to `to`, control messages aside, with the headers as read back from their encoding. */
  tap(from: string, to: string) {
    const seen: Array<{ packet: any; headers: LinkHeaders; wire: Buffer }> = [];
    this.end(from, to).loses = (packet, headers) => {
      if (packet.scope !== "global") return false;
      const wire = encodeFrame(packet, headers);
      const frame = new TlvReader(wire, 0, wire.length);
      frame.next();
      seen.push({
        packet: packet.retain(),
        wire,
        headers: frame.type === 100 ? new LpFrame(frame.children()).headers : new LinkHeaders(),
      });
      return false;
    };
    return seen;
  }

  app(at: string, { local = true, delayMs = 0 } = {}) {
    const [inner, outer] = MemoryFace.pair(this.clock, delayMs, { label: "app", remoteUri: "app://", local });
    this.routers[at].pipelines.faces.add(inner);
    return new App(outer);
  }

  /** Registers `prefix`, and stays silent. */
  listener(at: string, prefix = "/", { cost = 0, local = true, delayMs = 0 } = {}) {
    const app = this.app(at, { local, delayMs });
    this.routers[at].rib.add(keyOf(prefix), { face: app.face.peer, cost, origin: 0, flags: 1 });
    return app;
  }

  /** Registers `prefix`, and answers every Interest. */
  producer(at: string, prefix = "/", options: { size?: number; freshness?: number; delayMs?: number } = {}) {
    const app = this.listener(at, prefix, options);
    app.answer = ({ key }) => data(nameOf(key), options);
    return app;
  }

  run(ms = 0) {
    this.clock.advance(ms);
  }

  /** Asks once and lets 100 ms pass. Returns the Data, if it came. */
  fetch(app: App, name, ...args) {
    const before = app.data.length;
    app.send(interest(name, ...args));
    this.run(100);
    return app.data[before];
  }

  /** The routers that hold `name`. */
  holders(name) {
    return Object.keys(this.routers).filter((at) => this.routers[at].store.get(keyOf(name)));
  }

  private open(from: string, to: string, uri: string) {
    const end = new MemoryFace(this.clock, { label: uri, remoteUri: uri, persistency: "permanent" });
    end.delayMs = this.linkDelayMs;
    end.peer = this.ends.get(`${to}>${from}`) ?? new MemoryFace(this.clock, { label: "nobody", remoteUri: "" });
    end.peer.peer = end;
    this.ends.set(`${from}>${to}`, end);
    return end;
  }
}
