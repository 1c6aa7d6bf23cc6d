import type { Clock } from "../base/clock.js";
import { Environment } from "../base/environment.js";
import type { Log } from "../base/log.js";
import type { Random } from "../base/random.js";
import type { Links } from "../faces/links.js";
import { Forwarder } from "../forwarder/forwarder.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import { Tracer } from "../inspect/tracer.js";
import { Origin, Rib, RouteFlag } from "../management/rib.js";
import { SchemeMetrics } from "../metrics/scheme-metrics.js";
import { NeighborProtocol } from "../neighbors/protocol.js";
import type { ContentStore } from "../store/content-store.js";
import type { Disk } from "../store/disk/disk.js";
import { DiskTier } from "../store/disk/tier.js";
import { VirtualDisk } from "../store/disk/virtual-disk.js";
import { keyOf, nameOf } from "../wire/name.js";
import type { Config } from "./config.js";
import { ConfiguredLinks } from "./configured-links.js";
import { Hooks } from "./hooks.js";
import { Routing } from "./routing.js";

export interface Surroundings {
  clock: Clock;
  random: Random;
  log?: Log;
  /** For `cache.disk`. By default an empty one in memory. */
  disk?: Disk;
}

/** One router, whole but for its sockets. The daemon, the simulator and the tests all run this. */
export class Router {
  readonly env: Environment;
  readonly forwarder: Forwarder;
  readonly pipelines: Pipelines;
  readonly store: ContentStore;
  readonly rib: Rib;
  readonly neighbors: NeighborProtocol;
  readonly routing: Routing;
  readonly tracer: Tracer;
  readonly hooks: Hooks;
  readonly schemeMetrics = new SchemeMetrics();
  private readonly identity = { name: "", edge: false, betweenness: undefined as number | undefined };
  private links: ConfiguredLinks | undefined;

  constructor(
    public config: Config,
    { clock, random, log, disk }: Surroundings,
  ) {
    const env = (this.env = new Environment(clock, random, log, { ...config.limits }));
    this.forwarder = new Forwarder(env);
    const pipelines = (this.pipelines = this.forwarder.pipelines);
    this.store = pipelines.caching.store;
    if (config.cache.disk) {
      const { maxBytes, readDelayMs } = config.cache.disk;
      this.store.disk = new DiskTier(env, disk ?? new VirtualDisk(clock, readDelayMs), maxBytes);
    }
    this.rib = new Rib(env, pipelines.fib, pipelines.faces);
    this.neighbors = new NeighborProtocol(env, () => this.store.capacity);
    pipelines.onControl = (face, message) => this.neighbors.receive(face, message);
    this.routing = new Routing(env, this.neighbors, this.rib, pipelines);
    this.tracer = new Tracer(env, pipelines, this.neighbors, this.identity);
    this.hooks = new Hooks({
      env,
      pipelines,
      router: this.identity,
      neighbors: this.neighbors,
      metrics: this.schemeMetrics,
    });
    this.takeNdntsRoutes();
    this.reconfigure(config);
  }

  /** Opens the links that the configuration names, and starts greeting neighbours. */
  connect(links: Links): void {
    this.neighbors.links = links;
    this.links = new ConfiguredLinks(links, this.pipelines.faces, this.rib, this.neighbors);
    this.links.apply(this.config);
  }

  /** Keeps the faces and the cached Data. If a hook fails to start it throws, and nothing has changed. */
  reconfigure(config: Config): void {
    const { name, edge, betweenness, cache } = config;
    const { store, identity } = this;

    // Hooks see the new capacity as they start, but nothing is evicted until they all have.
    const before = { identity: { ...identity }, capacity: store.capacity };
    Object.assign(identity, { name, edge, betweenness });
    store.capacity = cache.capacity;
    try {
      this.hooks.apply(config);
    } catch (error) {
      Object.assign(identity, before.identity);
      store.capacity = before.capacity;
      throw error;
    }

    this.config = config;
    store.resize(cache.capacity, cache.maxBytes);
    Object.assign(this.env.limits, config.limits);
    this.pipelines.caching.maxRequestLevel = cache.maxRequestLevel;
    this.forwarder.nodeNames.splice(0, Infinity, ...config.regions.map(nameOf));
    this.neighbors.configure({ name, edge, ...config.neighborProtocol });
    this.links?.apply(config);
    this.routing.configure(config.routing);
  }

  close(): void {
    this.hooks.close();
    this.store.disk?.close();
    this.tracer.close();
    this.routing.close();
    this.forwarder.close();
    this.neighbors.close();
  }

  /** NDNts code in this process adds routes by its own API. It announces a change before it adds, and after it removes. */
  private takeNdntsRoutes(): void {
    const { forwarder, rib } = this;
    forwarder.addEventListener("prefixadd", ({ face, prefix }) => {
      const flags = RouteFlag.ChildInherit | (face.attributes.routeCapture ? RouteFlag.Capture : 0);
      rib.add(keyOf(prefix), { face: forwarder.adapterOf(face), cost: 0, origin: Origin.App, flags });
    });
    forwarder.addEventListener("prefixrm", ({ face, prefix }) => {
      if (!face.hasRoute(prefix)) rib.remove(keyOf(prefix), forwarder.adapterOf(face), Origin.App);
    });
  }
}
