import { randomInt, randomUUID } from "node:crypto";

import { SystemClock } from "../../../base/clock.js";
import { Environment } from "../../../base/environment.js";
import type { Log } from "../../../base/log.js";
import { seededRandom } from "../../../base/random.js";
import type { Run } from "../../experiment/model.js";
import { leastCostRoutes, type RouteTable } from "../../topology/graph.js";
import { Consumers } from "../../workload/consumers.js";
import { Contents } from "../../workload/contents.js";
import { producerOf } from "../../workload/producer.js";
import { requestsOf } from "../../workload/requests.js";
import { Client } from "./client.js";
import { Pacer } from "./pacer.js";

/** The simulator's producers and consumers, as applications of real routers. */
export class Traffic {
  readonly consumers: Consumers;
  readonly routes: RouteTable;
  /** Those that reached a producer. */
  producerInterests = 0;
  private readonly env: Environment;
  private readonly contents: Contents;
  private readonly clients: Client[] = [];

  constructor(
    private readonly run: Run,
    private readonly transportOf: (router: number) => string,
    log?: Log,
  ) {
    const { topology, workload } = run;
    const { clock } = (this.env = new Environment(new SystemClock(), seededRandom(randomUUID()), log));
    const routes = (this.routes = leastCostRoutes(topology));
    const contents = (this.contents = new Contents(workload, topology.producers.length));
    this.consumers = new Consumers({ clock, topology, workload, contents, routes, followsPackets: false });
  }

  /** Resolves when all their prefixes are registered. */
  async attachProducers(signal: AbortSignal): Promise<void> {
    const attached = this.run.topology.producers.map(({ router, delayMs }, n) => {
      const prefixes = this.contents.prefixes.map((byProducer) => byProducer[n]);
      const client = this.attach(router, delayMs, prefixes);
      client.face.receiver = producerOf(this.contents, () => this.producerInterests++);
      return client.ready(signal);
    });
    await Promise.all(attached);
  }

  async attachConsumers(signal: AbortSignal): Promise<void> {
    const attached = this.run.topology.consumers.map(({ router, delayMs }, n) => {
      const client = this.attach(router, delayMs, []);
      this.consumers.connect(n, client.face);
      return client.ready(signal);
    });
    await Promise.all(attached);
  }

  /** A trace starts again when it ends. With `now`, requests are measured, and carry its time. */
  async requestForEver(signal: AbortSignal, now?: () => number): Promise<never> {
    const { topology, workload } = this.run;
    for (;;) {
      const pacer = new Pacer(signal);
      let lastMs = 0;
      // A seed of its own, so that two of these do not ask for the same names at the same moments.
      for await (const batch of requestsOf({ ...workload, requests: Infinity }, topology, randomInt(2 ** 32))) {
        for (const request of batch) {
          await pacer.until((lastMs = request.timeMs));
          this.consumers.request(now ? { ...request, timeMs: now() } : request, now !== undefined);
        }
      }
      await pacer.until(lastMs + 1000 / workload.rate);
    }
  }

  close(): void {
    for (const client of this.clients.splice(0)) client.close();
  }

  private attach(router: number, delayMs: number, prefixes: string[]): Client {
    this.clients.push(new Client(this.env, this.transportOf(router), delayMs, prefixes));
    return this.clients.at(-1)!;
  }
}
