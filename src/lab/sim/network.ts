import { InputDocument } from "../../base/document.js";
import { describeFault } from "../../base/faults.js";
import { Listeners } from "../../base/listeners.js";
import { seededRandom } from "../../base/random.js";
import { VirtualClock } from "../../base/virtual-clock.js";
import { MemoryFace } from "../../faces/memory-face.js";
import type { Face, Receiver } from "../../forwarder/face.js";
import type { Pipelines } from "../../forwarder/pipelines.js";
import { Origin, RouteFlag } from "../../management/rib.js";
import { type Config, resolveConfig } from "../../node/config.js";
import { usesOwnHooks } from "../../node/hooks.js";
import { Router } from "../../node/router.js";
import { InterestView } from "../../wire/interest.js";
import type { LinkHeaders, Packet } from "../../wire/lp.js";
import type { NameKey } from "../../wire/name.js";
import { extendedConfigOf } from "../experiment/extension.js";
import type { Run } from "../experiment/model.js";
import { leastCostRoutes } from "../topology/graph.js";
import { Link } from "./link.js";
import { logOf, type LogOptions } from "./log.js";

export interface Attachment {
  /** An index into the topology's routers. */
  router: number;
  delayMs?: number;
  /** Every router gets its least-cost route to these. */
  prefixes?: readonly NameKey[];
}

interface Application extends Required<Attachment> {
  face: MemoryFace;
  /** The face that each router's present route to it uses. */
  routedVia: Array<Face | undefined>;
}

/** The daemon's routers, joined by links in memory, under one virtual clock. */
export class Network {
  readonly clock = new VirtualClock();
  /** In the topology's order. A router that restarts is a new one. */
  readonly routers: Router[] = [];
  readonly links: Link[];
  /** How many times a message to a neighbour counts, if it is sent now. */
  readonly repetition = { times: 1 };
  /** Told just before a router stops. */
  readonly stopping = new Listeners<[router: number]>();
  /** Told of each exception that a router caught. */
  readonly faulted = new Listeners<[error: unknown]>();
  /** The first of them, with its file and line. */
  firstFault: string | undefined;
  /** Told when an Interest goes no further than the router that it has just reached. */
  onFate: (interest: InterestView, fate: "hit" | "aggregated", router: number) => void = () => undefined;

  /** For each router, its links by the router at their far end. */
  private readonly adjacent: Array<Map<number, Link>>;
  private readonly applications: Application[] = [];
  private readonly watchers: Watcher[] = [];
  private readonly stopped = new Set<number>();
  private starts = 0;

  /** Routers greet each other at once, but no time has passed. */
  static async build(run: Run, logging: LogOptions = {}): Promise<Network> {
    const configs: Config[] = [];
    for (const router of run.topology.routers.keys()) {
      configs.push(await resolveConfig(new InputDocument(await extendedConfigOf(run, router), run.file)));
    }
    return new Network(run, configs, logging);
  }

  private constructor(
    readonly run: Run,
    private readonly configs: Config[],
    private readonly logging: LogOptions,
  ) {
    const loss = seededRandom("loss", run.seed);
    this.links = run.topology.links.map((spec) => new Link(spec, this.clock, loss, this.repetition));
    this.adjacent = configs.map(() => new Map<number, Link>());
    for (const link of this.links) {
      this.adjacent[link.spec.a].set(link.spec.b, link);
      this.adjacent[link.spec.b].set(link.spec.a, link);
    }
    for (const router of configs.keys()) this.start(router);
  }

  get running(): Router[] {
    return this.routers.filter((_, index) => this.isRunning(index));
  }

  isRunning(router: number): boolean {
    return !this.stopped.has(router);
  }

  /** Attaches an application. Returns its end of the link: send on that, and set its `receiver`. */
  attach({ router, delayMs = 0, prefixes = [] }: Attachment): Face {
    const face = new MemoryFace(this.clock, APPLICATION_FACE);
    face.delayMs = delayMs;
    const application = { router, delayMs, prefixes, face, routedVia: [] };
    this.applications.push(application);
    this.plugIn(application);
    this.route([application]);
    return face;
  }

  /** Brings all routes in line with the links and routers that work now. */
  reroute(): void {
    this.route(this.applications);
  }

  /** As in a crash: it says no goodbye, and its store and tables are lost. */
  stop(router: number): void {
    this.stopping.emit(router);
    this.stopped.add(router);
    for (const link of this.adjacent[router].values()) link.failures++;
    this.routers[router].close();
  }

  /** It comes back empty but for its disk, and has no routes until the next `reroute`. */
  restart(router: number): void {
    this.stopped.delete(router);
    for (const link of this.adjacent[router].values()) link.failures--;
    this.start(router);
    for (const application of this.applications) if (application.router === router) this.plugIn(application);
  }

  close(): void {
    for (const router of this.running) router.close();
  }

  private start(index: number): void {
    const random = seededRandom("router", this.run.seed, this.starts++);
    const log = logOf(this.logging, this.clock, this.run.number, this.run.topology.routers[index].id);
    const disk = this.routers.at(index)?.store.disk?.disk;
    const router = (this.routers[index] = new Router(this.configs[index], { clock: this.clock, random, log, disk }));
    // No consumer here asks by prefix. A user's scheme may depend on the order in which the index lists entries.
    if (!usesOwnHooks(router.config)) router.store.deferIndex();
    router.env.faults.reported.add((error) => {
      this.firstFault ??= describeFault(error);
      this.faulted.emit(error);
    });
    this.watchers[index] = new Watcher(this, index, router.pipelines);
    router.pipelines.caching.lateHits.add((interest) => this.onFate(interest, "hit", index));
    for (const link of this.adjacent[index].values()) {
      router.neighbors.add(this.addFace(index, link.open(link.spec.a === index ? 0 : 1)), link.spec.cost);
    }
  }

  private plugIn({ router, delayMs, face }: Application): void {
    const inner = this.addFace(router, new MemoryFace(this.clock, APPLICATION_FACE));
    inner.delayMs = delayMs;
    [inner.peer, face.peer] = [face, inner];
  }

  private addFace(router: number, face: MemoryFace): MemoryFace {
    this.routers[router].pipelines.faces.add(face).receiver = this.watchers[router];
    return face;
  }

  private route(applications: Application[]): void {
    const producers = applications.filter(({ prefixes }) => prefixes.length > 0);
    if (producers.length === 0) return;
    const links = this.links.filter(({ failures }) => failures === 0).map(({ spec }) => spec);
    const table = leastCostRoutes({ routers: this.run.topology.routers, links, producers });
    for (const [n, { prefixes, face: own, routedVia }] of producers.entries()) {
      for (const [index, route] of table[n].entries()) {
        const { rib } = this.routers[index];
        const link = route?.next === undefined ? undefined : this.adjacent[index].get(route.next)!;
        const face = route && (link ? link.ends[link.spec.a === index ? 0 : 1] : own.peer);
        const before = routedVia[index];
        routedVia[index] = face;
        for (const prefix of prefixes) {
          if (face)
            rib.add(prefix, {
              face,
              cost: route.cost,
              hops: route.hops,
              origin: Origin.Static,
              flags: RouteFlag.ChildInherit,
            });
          if (before && before !== face) rib.remove(prefix, before, Origin.Static);
        }
      }
    }
  }
}

/** The pipelines are synchronous, so their counters show what each Interest met, and no router need know it is watched. */
class Watcher implements Receiver {
  constructor(
    private readonly network: Network,
    private readonly router: number,
    private readonly pipelines: Pipelines,
  ) {}

  receive(from: Face, packet: Packet, headers: LinkHeaders): void {
    const { pipelines } = this;
    if (!(packet instanceof InterestView)) return pipelines.receive(from, packet, headers);
    const { caching, dispatcher } = pipelines;
    const { hits } = caching;
    const { aggregated } = dispatcher;
    pipelines.receive(from, packet, headers);
    if (caching.hits !== hits) this.network.onFate(packet, "hit", this.router);
    else if (dispatcher.aggregated !== aggregated) this.network.onFate(packet, "aggregated", this.router);
  }
}

const APPLICATION_FACE = {
  label: "application",
  remoteUri: "sim://application",
  local: true,
  persistency: "permanent",
} as const;
