import { availableParallelism, totalmem } from "node:os";
import { join } from "node:path";

import { UserError } from "../../../base/errors.js";
import { seededRandom } from "../../../base/random.js";
import type { Settings } from "../../experiment/model.js";
import type { Deployment, Endpoint } from "../deployment/deployment.js";
import { freePorts, LOOPBACK } from "../deployment/ports.js";
import { requireNfd } from "../nfd/config.js";
import { moveDisk } from "../spec/disk.js";
import type { TestbedSpec } from "../spec/load.js";
import { isNfd, touchesNfd } from "../spec/nfd.js";
import { linkedConfigs, type LinkUris } from "../spec/node-config.js";
import { Relay } from "./relay.js";
import { Service } from "./service.js";

/** About what an idle router takes that it does not share with the others. */
const ROUTER_BYTES = 50 * 2 ** 20;
/** A socket's path that every system allows, and that a shell takes unquoted. Otherwise applications use TCP. */
const PLAIN_PATH = /^[\w/.-]{1,100}$/;

/** A testbed as processes of this machine, on loopback. */
export class LocalNetwork implements Deployment {
  readonly routers: Service[] = [];
  /** By link, where one is needed. */
  readonly relays = new Map<number, Relay>();
  readonly uris: LinkUris = [];
  readonly details: Record<string, string>;
  private transports: string[] = [];
  private controller: Service | undefined;
  private ports: number[] = [];

  constructor(
    private spec: TestbedSpec,
    private readonly folder: string,
    private readonly basePort?: number,
  ) {
    this.details = { logs: join(folder, "*.log") };
  }

  get endpoints(): Endpoint[] {
    return this.routers.map(({ config, pid }, n) => ({
      transport: this.transports[n],
      http: config.http as string,
      pid,
    }));
  }

  async start(signal: AbortSignal): Promise<void> {
    const { names, controller } = this.spec;
    requireNfd(this.spec);
    if (names.length * ROUTER_BYTES > totalmem()) {
      throw new UserError(`${names.length} routers do not fit in this machine's memory; see "cairn testbed export"`);
    }
    const ports = (this.ports = await freePorts(2 * names.length + (controller ? 1 : 0), this.basePort));
    await this.layLinks((router) => ports[2 * router]);
    this.transports = names.map((name, n) => {
      const path = join(this.folder, `${name}.sock`);
      return PLAIN_PATH.test(path) || isNfd(this.spec, n) ? `unix://${path}` : `tcp://${LOOPBACK}:${ports[2 * n]}`;
    });
    for (const [n, config] of this.configs().entries()) {
      this.routers.push(new Service(this.folder, names[n], isNfd(this.spec, n) ? "nfd" : "run", config));
    }
    await this.startRouters(signal);

    if (controller) {
      const config = {
        ...controller.config,
        router: this.transports[controller.router],
        http: `${LOOPBACK}:${ports.at(-1)}`,
      };
      this.details.controller = `http://${config.http}/status`;
      await (this.controller = new Service(this.folder, "controller", "controller", config)).start(signal);
    }
  }

  rewrite(spec: TestbedSpec): void {
    this.spec = spec;
    for (const [n, config] of this.configs().entries()) this.routers[n].rewrite(config);
    for (const [n, link] of spec.run.topology.links.entries())
      if (touchesNfd(spec, link)) this.relays.get(n)!.emulation = link;
  }

  reload(routers: number[]): Promise<void> {
    for (const router of routers) this.routers[router].reload();
    return Promise.resolve();
  }

  startRouter(router: number, signal: AbortSignal): Promise<void> {
    return this.routers[router].start(signal);
  }

  stopRouter(router: number): Promise<void> {
    return this.routers[router].stop();
  }

  check(): Promise<void> {
    return Promise.resolve().then(() => [...this.routers, this.controller].forEach((service) => service?.check()));
  }

  async stop(): Promise<void> {
    for (const relay of this.relays.values()) relay.close();
    this.relays.clear();
    await Promise.all([...this.routers, this.controller].map(async (service) => service?.stop()));
  }

  private configs(): Settings[] {
    const { ports, spec } = this;
    const configs = linkedConfigs(spec, this.uris, (n) => ({
      listen: [
        ...new Set([`udp://${LOOPBACK}:${ports[2 * n]}`, `tcp://${LOOPBACK}:${ports[2 * n]}`, this.transports[n]]),
      ],
      http: `${LOOPBACK}:${ports[2 * n + 1]}`,
    }));
    return configs.map((config, n) => moveDisk(config, (path) => join(path, spec.names[n])));
  }

  private async layLinks(portOf: (router: number) => number): Promise<void> {
    const { topology, failures, seed } = this.spec.run;
    const random = seededRandom("loss", seed);
    for (const [n, link] of topology.links.entries()) {
      const { a, b } = link;
      let relayPort: number | undefined;
      if (touchesNfd(this.spec, link) || failures.some((failure) => failure.link === n)) {
        const relay = new Relay([portOf(a), portOf(b)], random);
        if (touchesNfd(this.spec, link)) relay.emulation = link;
        this.relays.set(n, relay);
        relayPort = await relay.listen();
      }
      this.uris.push([`udp://${LOOPBACK}:${relayPort ?? portOf(b)}`, `udp://${LOOPBACK}:${relayPort ?? portOf(a)}`]);
    }
  }

  /** A few at a time, or those that are up would starve and take each other for lost. */
  private async startRouters(signal: AbortSignal): Promise<void> {
    const queue = this.routers.values();
    const failure = new AbortController();
    const either = AbortSignal.any([signal, failure.signal]);
    const work = async (): Promise<void> => {
      for (const router of queue) await router.start(either);
    };
    await Promise.all(
      Array.from({ length: 2 * availableParallelism() }, () => work().catch((error) => failure.abort(error))),
    );
    either.throwIfAborted();
  }
}
