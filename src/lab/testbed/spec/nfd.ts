// NFD speaks neither Cairn's hellos nor its routing, so a mixed network gets static routes across each NFD.
import { UserError } from "../../../base/errors.js";
import { uriOf } from "../../../wire/name.js";
import type { Settings } from "../../experiment/model.js";
import { leastCostRoutes } from "../../topology/graph.js";
import type { Topology, TopologyLink } from "../../topology/model.js";
import { Contents } from "../../workload/contents.js";
import type { TestbedSpec } from "./load.js";

type Network = { run: { topology: Topology } };

export function isNfd({ run }: Network, router: number): boolean {
  return run.topology.routers[router].forwarder === "nfd";
}

export function touchesNfd(network: Network, { a, b }: TopologyLink): boolean {
  return isNfd(network, a) || isNfd(network, b);
}

export function refuseNfd({ run }: Network, where: string): void {
  const router = run.topology.routers.find(({ forwarder }) => forwarder === "nfd");
  if (!router) return;
  throw new UserError(
    `router ${JSON.stringify(router.id)} is NFD, which cannot run ${where}: only "cairn testbed up" starts it, as a local process`,
  );
}

/**
 * The workload's prefixes take the least-cost path to their producers. Any other name that routing does not know goes
 * to the nearest NFD, which tries all its links.
 */
export function withNfdRoutes(spec: TestbedSpec): TestbedSpec {
  const { topology, workload } = spec.run;
  const nfds = [...spec.names.keys()].filter((router) => isNfd(spec, router));
  if (nfds.length === 0) return spec;
  const added = spec.names.map((): Settings[] => []);
  const add = (router: number, prefix: string, next: number): unknown =>
    added[router].push({ prefix, via: `udp://${spec.names[next]}` });

  const { prefixes } = new Contents(workload, topology.producers.length);
  for (const [producer, routes] of leastCostRoutes(topology).entries()) {
    const meetsNfd = (router?: number): boolean =>
      router !== undefined && (isNfd(spec, router) || meetsNfd(routes[router]?.next));
    for (const [router, route] of routes.entries()) {
      if (route?.next === undefined || !meetsNfd(router)) continue;
      for (const byProducer of prefixes) add(router, uriOf(byProducer[producer]), route.next);
    }
  }

  const toNfds = leastCostRoutes({ ...topology, producers: nfds.map((router) => ({ router, delayMs: 0 })) });
  for (const router of spec.names.keys()) {
    const [nearest] = toNfds
      .flatMap((routes) => routes[router] ?? [])
      .sort((x, y) => x.cost - y.cost || x.hops - y.hops);
    if (nearest?.next !== undefined) add(router, "/", nearest.next);
  }
  for (const { a, b } of topology.links) {
    if (isNfd(spec, a)) add(a, "/", b);
    if (isNfd(spec, b)) add(b, "/", a);
  }

  const configs = spec.configs.map((config, n) => ({
    ...config,
    routes: [...added[n], ...((config.routes ?? []) as Settings[])],
  }));
  const isLimited = topology.links.some((link) => touchesNfd(spec, link) && (link.bandwidthMbps ?? link.reliability));
  const notes = isLimited ? ["Links to NFD have their delay and loss, but no bandwidth and no reliability."] : [];
  return { ...spec, configs, notes: [...spec.notes, ...notes] };
}
