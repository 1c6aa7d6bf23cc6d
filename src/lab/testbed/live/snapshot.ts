import type { Status } from "../../../node/status.js";
import { layoutOf, type Position } from "../../topology/layout.js";
import type { TopologyLink } from "../../topology/model.js";
import { type Deployment, type Endpoint, isAnswering, statusesOf } from "../deployment/deployment.js";
import type { Operator } from "../operate/operator.js";
import { isNfd, touchesNfd } from "../spec/nfd.js";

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
  routers: RouterSnapshot[];
  links: LinkSnapshot[];
}

/** Its position is within 1000 by 560. */
export interface RouterSnapshot extends Position, Partial<Endpoint> {
  id: string;
  name: string;
  isProducer: boolean;
  /** Only of a Cairn router that answers. */
  status?: Status;
  /** It is "stopped" by the user, and "down" for any other cause. A testbed of the first release leaves this out. */
  state?: "up" | "stopped" | "down";
  forwarder?: "cairn" | "nfd";
}

export interface LinkSnapshot extends Pick<TopologyLink, "a" | "b" | "delayMs" | "cost" | "loss" | "bandwidthMbps"> {
  alive: boolean;
  /** Whether the user has taken it down. */
  isCut: boolean;
  /** What each end has sent to the other since it started. */
  bytes: Array<number | null>;
}

export class Observer {
  page = "";
  isReady = false;
  private readonly positions: Position[];
  private latest: { at: number; snapshot: Promise<Snapshot> } | undefined;

  constructor(
    private readonly name: string,
    private readonly operator: Pick<Operator, "spec" | "stopped" | "downLinks">,
    private readonly deployment: Deployment,
  ) {
    this.positions = layoutOf(operator.spec.run.topology, 1000, 560);
  }

  snapshot(freshMs = FRESH_MS): Promise<Snapshot> {
    const at = performance.now();
    if (!this.latest || at - this.latest.at >= freshMs) this.latest = { at, snapshot: this.take() };
    return this.latest.snapshot;
  }

  private async take(): Promise<Snapshot> {
    const { name, page, isReady, positions } = this;
    const { endpoints, uris, details, relays } = this.deployment;
    const { spec, stopped, downLinks } = this.operator;
    const { topology } = spec.run;
    const time = Date.now();
    const statuses = await statusesOf(endpoints);
    const areUp = await Promise.all(
      endpoints.map(async (one, n) => (isNfd(spec, n) ? isAnswering(one) : !!statuses[n])),
    );
    const routers = topology.routers.map(({ id, forwarder }, n): RouterSnapshot => {
      const isProducer = spec.traffic && topology.producers.some(({ router }) => router === n);
      const state = areUp[n] ? "up" : stopped.has(n) ? "stopped" : "down";
      const [name, status] = [spec.names[n], statuses[n]];
      return { id, name, state, forwarder, ...endpoints[n], isProducer, ...positions[n], status };
    });
    const links = topology.links.map((link, n): LinkSnapshot => {
      const { a, b, delayMs, cost, loss, bandwidthMbps } = link;
      const settings = { a, b, delayMs, cost, loss, bandwidthMbps, isCut: downLinks.has(n) };
      if (touchesNfd(spec, link)) {
        const alive = areUp[a] && areUp[b] && !settings.isCut;
        return { ...settings, alive, bytes: [...(relays?.get(n)?.sent ?? [null, null])] };
      }
      const ends = [a, b].map((router, side) => statuses[router]?.neighbors.find(({ uri }) => uri === uris[n][side]));
      const alive = ends.every((end) => end?.alive) && !settings.isCut;
      return { ...settings, alive, bytes: ends.map((end) => end?.bytesOut ?? null) };
    });
    return { name, topology: topology.name, ready: isReady, time, page, details, routers, links };
  }
}
