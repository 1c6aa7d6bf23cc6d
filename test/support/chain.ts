import { expect } from "vitest";

import { eventually, freePort, RunningDaemon } from "./processes.js";

/** The configurations of a chain over UDP: the first router is the edge, and /app is routed towards the last. */
export async function chainConfigs(length: number, more: object) {
  const ports = new Set<number>();
  while (ports.size < length) ports.add(await freePort());
  const uris = [...ports].map((port) => `udp://127.0.0.1:${port}`);
  return uris.map((uri, at) => ({
    name: `r${at}`,
    edge: at === 0,
    listen: [uri],
    neighbors: [uris[at - 1], uris[at + 1]].filter(Boolean),
    routes: at + 1 < length ? [{ prefix: "/app", via: uris[at + 1] }] : [],
    ...more,
  }));
}

/** Resolves when the edge-degrees have converged. */
export async function startChain(length: number, more: object) {
  const routers = await Promise.all((await chainConfigs(length, more)).map((config) => RunningDaemon.start(config)));
  await eventually(async () => expect(await each(routers, "cairn_edge_degree")).toEqual(routers.map((_, at) => at)));
  return routers;
}

export const each = (routers: RunningDaemon[], name: string, labels?) =>
  Promise.all(routers.map((router) => router.metric(name, labels)));
