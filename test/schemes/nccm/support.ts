import { Component, Data, Name } from "@ndn/packet";
import { Segment } from "@ndn/naming-convention2";

import { SILENT } from "../../../src/base/log.js";
import { randomBytes, seededRandom } from "../../../src/base/random.js";
import { Controller } from "../../../src/schemes/nccm/controller/controller.js";
import { loadSolver } from "../../../src/schemes/nccm/planner/program.js";
import { planHere } from "../../../src/schemes/nccm/controller/planners.js";
import { planningSchema } from "../../../src/schemes/nccm/controller/settings.js";
import { newKeys } from "../../../src/schemes/nccm/keys.js";
import { DEFAULT_CONTROLLER } from "../../../src/schemes/nccm/router/options.js";
import { keyOf } from "../../../src/wire/name.js";
import { signData } from "../../../src/wire/signing.js";
import { type App, Network } from "../../support/network.js";
import { interest } from "../../support/packets.js";

const highs = await loadSolver();
export const keysOf = (seed) => newKeys((length) => randomBytes(seededRandom(seed, length), length));
export const KEYS = keysOf(1);

/** A segmented content, signed with a key that no router has. Packets differ in length. */
export function contentOf(name: string | Name, segments: number, { size = 300, seed = 1 } = {}) {
  return Array.from({ length: segments }, (_, n) => {
    const data = new Data(Name.from(name).append(Segment, n), randomBytes(seededRandom(seed, n), size - (n % 7)));
    data.finalBlockId = Segment.create(segments - 1) as Component;
    return signData(data, "the producer's key");
  });
}

export interface Shape {
  /** "a b", "a b cost" or "a b cost costFromBToA". The first router named has the producer and the controller. */
  links: string[];
  capacity?: Record<string, number>;
  options?: object;
  planning?: object;
}

export const RING: Shape = {
  links: ["s r2 10", "r1 r2", "r2 r3", "r3 r4", "r4 r5", "r5 r6", "r6 r1"],
  capacity: { r2: 32, r4: 32, r6: 32 },
  options: { cacheCost: 1 },
};

/** Routers with `placement: nccm`, a producer and a controller, in virtual time. */
export class CodedNetwork extends Network {
  published = new Map();
  producerApp!: App;
  controllerApp!: App;
  controller!: Controller;
  private configs = {};
  private users: Record<string, App> = {};

  static async of(shape: Shape, seed = 1) {
    const net = new CodedNetwork(seed);
    const links = shape.links.map((link) => link.split(" "));
    const around = (name) =>
      links.flatMap(([a, b, cost = "1", back = cost]) => {
        if (name === a) return { to: b, cost: Number(back) };
        return name === b ? { to: a, cost: Number(cost) } : [];
      });
    const root = links[0][0];
    const parents = new Map([[root, ""]]);
    for (const name of parents.keys()) for (const { to } of around(name)) if (!parents.has(to)) parents.set(to, name);
    for (const [name, parent] of parents) {
      const { secret, controllerKey } = KEYS;
      net.configs[name] = {
        neighbors: around(name).map(({ to, cost }) => ({ uri: `udp://${to}`, cost })),
        routes: parent ? [{ prefix: "/", via: `udp://${parent}` }] : [],
        cache: {
          capacity: shape.capacity?.[name] ?? 0,
          placement: { name: "nccm", secret, controllerKey, reportMs: 1000, ...shape.options },
        },
      };
      await net.add(name, net.configs[name]);
    }
    net.producerApp = net.listener(root, "/");
    net.producerApp.answer = ({ key }) => net.published.get(key);
    net.controllerApp = net.listener(root, DEFAULT_CONTROLLER);
    net.startController(KEYS, shape.planning);
    net.run(3000);
    return net;
  }

  startController(keys = KEYS, planning = {}) {
    this.controller?.close();
    const identity = { prefix: keyOf(DEFAULT_CONTROLLER), ...keys };
    const settings = planningSchema.parse({ planMs: 1000, gap: 0, ...planning });
    this.controller = new Controller(identity, settings, planHere(highs), this.clock, SILENT);
    this.controllerApp.answer = (packet) => this.controller.answer(packet);
  }

  stopController() {
    this.controller.close();
    this.controllerApp.answer = undefined;
  }

  async restart(name) {
    this.routers[name].close();
    delete this.users[name];
    await this.add(name, this.configs[name]);
  }

  publish(packets) {
    for (const packet of packets) this.published.set(packet.key, packet);
    return packets;
  }

  user(at) {
    return (this.users[at] ??= this.app(at));
  }

  /** All of `consumers` ask for all of `packets` at once. Returns how many each got, byte for byte. */
  download(consumers: string[], packets, waitMs = 3000) {
    for (const at of consumers) {
      this.user(at).got = [];
      for (const packet of packets) this.user(at).send(interest(packet.decode().name));
    }
    this.run(waitMs);
    const wanted = new Map<string, Buffer>(packets.map(({ key, wire }) => [key, wire]));
    return consumers.map((at) => {
      const { data } = this.user(at);
      if (data.some(({ key, wire }) => !wanted.get(key)!.equals(wire))) throw new Error(`${at} got wrong bytes`);
      return data.length;
    });
  }

  /** Makes `packets` popular, and waits for the plan and for the caches to fill. */
  popularize(consumers: string[], packets) {
    this.download(consumers, this.publish(packets));
    this.run(4000);
    return packets;
  }

  gauge(at, name) {
    return this.routers[at].schemeMetrics.gauges.get(`nccm_${name}`)!.read();
  }

  /** Over all routers. */
  count(name, outcome) {
    const tallies = Object.values(this.routers).map(({ schemeMetrics }) => schemeMetrics.counters.get(`nccm_${name}`)!);
    return tallies.reduce((sum, { tally }) => sum + tally.get(outcome), 0);
  }

  get faults() {
    return Object.values(this.routers).flatMap(({ env }) => env.faults.counts.entries());
  }
}
