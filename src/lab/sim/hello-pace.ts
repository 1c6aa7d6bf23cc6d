import type { Timer } from "../../base/clock.js";
import { transmissionMs } from "../../faces/transmitter.js";
import type { TopologyLink } from "../topology/model.js";
import type { Network } from "./network.js";

/** While nothing changes, the whole network sends one hello for this many requests. */
const REQUESTS_PER_HELLO = 200;
/** An edge-degree climbs to "unknown" in 16 steps, each held for 100 ms. */
const CONVERGENCE_MS = 2000;
/** Few hellos are longer. */
const HELLO_BYTES = 500;

/**
 * Keeps idle hellos from taking most of a long run's time. Routers greet at their configured interval around the start
 * and each failure or repair, and rarely otherwise. Hold times stretch alike, so loss costs the same share of uptime.
 */
export class HelloPace {
  private readonly idleMs: number;
  private readonly longestHelloMs: number;
  private readonly longestDelayMs: number;
  private relaxing: Timer | undefined;

  constructor(private readonly network: Network) {
    const { links, routers, run } = network;
    this.idleMs = (2 * links.length * REQUESTS_PER_HELLO * 1000) / run.workload.rate;
    this.longestHelloMs = routers.reduce((most, { config }) => Math.max(most, config.neighborProtocol.helloMs), 0);
    this.longestDelayMs = links.reduce((most, { spec }) => Math.max(most, crossingMs(spec)), 0);
  }

  get isQuick(): boolean {
    return this.relaxing !== undefined;
  }

  /** Lets time pass until the routers know each other. */
  settle(): void {
    // Where hellos can be lost, a handshake takes several of them.
    const isLossy = this.network.links.some(({ spec }) => spec.loss > 0);
    this.network.clock.advance(this.timeFor(isLossy ? 10 : 1));
    this.setAll(this.idleMs);
  }

  /** Call just before a link or a router fails or returns. */
  quicken(): void {
    if (this.relaxing) this.relaxing.cancel();
    else this.setAll(0);
    this.relaxing = this.network.clock.after(this.timeFor(10), () => {
      this.relaxing = undefined;
      this.setAll(this.idleMs);
    });
  }

  private timeFor(hellos: number): number {
    return hellos * this.longestHelloMs + CONVERGENCE_MS + 20 * this.longestDelayMs;
  }

  // The hello that announces a new interval is the simulator's doing, so it is never lost by chance.
  private setAll(leastMs: number): void {
    const { links, routers } = this.network;
    for (const link of links) link.isLossless = true;
    for (const [index, { neighbors, config }] of routers.entries()) {
      if (this.network.isRunning(index)) neighbors.setHelloInterval(Math.max(leastMs, config.neighborProtocol.helloMs));
    }
    for (const link of links) link.isLossless = false;
  }
}

function crossingMs({ delayMs, bandwidthMbps = Infinity }: TopologyLink): number {
  return delayMs + transmissionMs(HELLO_BYTES, bandwidthMbps);
}
