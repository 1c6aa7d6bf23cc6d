import type { Status } from "../../../node/status.js";
import { layoutOf, type Position } from "../../topology/layout.js";
import { type Deployment, type Endpoint, statusesOf } from "../deployment/deployment.js";
import type { TestbedSpec } from "../spec/load.js";

/** However many watch, routers are asked no more often than this. */
const FRESH_MS = 500;

/** A testbed at one moment: what `cairn testbed status --json` prints, and the live page draws. */
export interface Snapshot {
  name: string;
  topology: string;
  ready: boolean;
  /** Since 1970, in ms. */
  time: number;
  page: string;
  details: Record<string, string>;
  /** Positions are within 1000 by 560. A router that does not answer has no `status`. */
  routers: Array<{ id: string; name: string; isProducer: boolean; status?: Status } & Position & Partial<Endpoint>>;
  /** `a` and `b` index `routers`. `bytes` is what each has sent to the other since it started. */
  links: Array<{ a: number; b: number; delayMs: number; cost: number; alive: boolean; bytes: Array<number | null> }>;
}

export class Observer {
  page = "";
  isReady = false;
  private readonly positions: Position[];
  private latest: { at: number; snapshot: Promise<Snapshot> } | undefined;

  constructor(
    private readonly name: string,
    private readonly spec: TestbedSpec,
    private readonly deployment: Deployment,
  ) {
    this.positions = layoutOf(spec.run.topology, 1000, 560);
  }

  snapshot(freshMs = FRESH_MS): Promise<Snapshot> {
    const at = performance.now();
    if (!this.latest || at - this.latest.at >= freshMs) this.latest = { at, snapshot: this.take() };
    return this.latest.snapshot;
  }

  private async take(): Promise<Snapshot> {
    const { name, page, isReady, positions } = this;
    const { endpoints, uris, details } = this.deployment;
    const { names, traffic, run } = this.spec;
    const { topology } = run;
    const time = Date.now();
    const statuses = await statusesOf(endpoints);
    const routers = topology.routers.map(({ id }, n) => {
      const isProducer = traffic && topology.producers.some(({ router }) => router === n);
      return { id, name: names[n], ...endpoints[n], isProducer, ...positions[n], status: statuses[n] };
    });
    const links = topology.links.map(({ a, b, delayMs, cost }, n) => {
      const ends = [a, b].map((router, side) => statuses[router]?.neighbors.find(({ uri }) => uri === uris[n][side]));
      return {
        a,
        b,
        delayMs,
        cost,
        alive: ends.every((end) => end?.alive),
        bytes: ends.map((end) => end?.bytesOut ?? null),
      };
    });
    return { name, topology: topology.name, ready: isReady, time, page, details, routers, links };
  }
}
