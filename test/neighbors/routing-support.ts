import { randomBelow, seededRandom } from "../../src/base/random.js";
import { keyOf } from "../../src/wire/name.js";
import { Network } from "../support/network.js";

export type Link = [a: string, b: string, cost?: number];

export function neighborsOf(name: string, links: Link[]) {
  return links.flatMap(([a, b, cost = 1]) =>
    a === name || b === name ? { uri: `udp://${a === name ? b : a}`, cost } : [],
  );
}

/** Routers that know each other, and no route. `configs` holds further settings, by router. */
export async function networkOf(links: Link[], configs: Record<string, object> = {}) {
  const net = new Network();
  for (const name of new Set(links.flatMap(([a, b]) => [a, b]))) {
    await net.add(name, { neighbors: neighborsOf(name, links), cache: { capacity: 0 }, ...configs[name] });
  }
  net.run(3000);
  return net;
}

/** Connected, with many cycles, and costs from 0 to 4. */
export function randomLinks(seed: number, routers: number): Link[] {
  const random = seededRandom("links", seed);
  const links = new Map<string, Link>();
  for (let b = 1; b < routers; b++) {
    for (const a of [randomBelow(random, b), randomBelow(random, b)]) {
      links.set(`${a} ${b}`, [`r${a}`, `r${b}`, randomBelow(random, 5)]);
    }
  }
  return [...links.values()];
}

/** A router's next hops for exactly this prefix. `via` is a router's name, or "app". */
export function nextHops(net: Network, at: string, prefix: string) {
  return (net.routers[at].pipelines.fib.get(keyOf(prefix))?.nextHops ?? []).map(({ face, cost, hops }) => ({
    via: face.label.replace("udp://", ""),
    cost,
    hops,
  }));
}

export const isRouting = (packet) => packet.scope === "localhop" && packet.key.endsWith("routes");
