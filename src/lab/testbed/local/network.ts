import { availableParallelism, totalmem } from "node:os";
import { join } from "node:path";

import { UserError } from "../../../base/errors.js";
import { seededRandom } from "../../../base/random.js";
import type { Deployment, Endpoint } from "../deployment/deployment.js";
import { freePorts, LOOPBACK } from "../deployment/ports.js";
import { moveDisk } from "../spec/disk.js";
import type { TestbedSpec } from "../spec/load.js";
import { linkedConfigs, type LinkUris } from "../spec/node-config.js";
import { Traffic } from "../traffic/traffic.js";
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
  private traffic: Traffic | undefined;

  constructor(
    private readonly spec: TestbedSpec,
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
    const { names, controller, run } = this.spec;
    if (names.length * ROUTER_BYTES > totalmem()) {
      throw new UserError(`${names.length} routers do not fit in this machine's memory; see "cairn testbed export"`);
    }
    const ports = await freePorts(2 * names.length + (controller ? 1 : 0), this.basePort);
    await this.layLinks((router) => ports[2 * router]);
    this.transports = names.map((name, n) => {
      const path = join(this.folder, `${name}.sock`);
      return PLAIN_PATH.test(path) ? `unix://${path}` : `tcp://${LOOPBACK}:${ports[2 * n]}`;
    });
    const configs = linkedConfigs(this.spec, this.uris, (n) => ({
      listen: [
        ...new Set([`udp://${LOOPBACK}:${ports[2 * n]}`, `tcp://${LOOPBACK}:${ports[2 * n]}`, this.transports[n]]),
      ],
      http: `${LOOPBACK}:${ports[2 * n + 1]}`,
    }));
    for (const [n, config] of configs.entries()) {
      const own = moveDisk(config, (path) => join(path, names[n]));
      this.routers.push(new Service(this.folder, names[n], "run", own));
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
    if (this.spec.traffic) {
      this.traffic = new Traffic(run, (router) => this.transports[router]);
      await this.traffic.attachProducers(signal);
    }
  }

  /** Call it when the network has converged. Rejects when it is stopped. */
  async generateTraffic(signal: AbortSignal): Promise<void> {
    await this.traffic?.attachConsumers(signal);
    await this.traffic?.requestForEver(signal);
  }

  check(): Promise<void> {
    return Promise.resolve().then(() => [...this.routers, this.controller].forEach((service) => service?.check()));
  }

  async stop(): Promise<void> {
    this.traffic?.close();
    for (const relay of this.relays.values()) relay.close();
    this.relays.clear();
    await Promise.all([...this.routers, this.controller].map(async (service) => service?.stop()));
  }

  private async layLinks(portOf: (router: number) => number): Promise<void> {
    const { topology, failures, seed } = this.spec.run;
    const random = seededRandom("loss", seed);
    for (const [n, { a, b, loss }] of topology.links.entries()) {
      let relayPort: number | undefined;
      if (loss > 0 || failures.some(({ link }) => link === n)) {
        this.relays.set(n, new Relay([portOf(a), portOf(b)], loss, random));
        relayPort = await this.relays.get(n)!.listen();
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
