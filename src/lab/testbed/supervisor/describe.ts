import { showEdgeDegree } from "../../../neighbors/edp.js";
import { alignColumns } from "../../terminal.js";
import type { RouterSnapshot, Snapshot } from "../live/snapshot.js";

export function isUp({ status, state }: RouterSnapshot): boolean {
  return status !== undefined || state === "up";
}

/** A testbed for the terminal: its routers, and how to attach to them. */
export function describe({ name, ready, page, details, routers, links }: Snapshot): string {
  const rows = routers.map(({ name: router, transport = "", status, state = "down" }) => {
    if (!status) return [router, transport, state === "up" ? "NFD" : state, "", "", "", "", ""];
    const { cache, neighbors, edgeDegree, routing } = status;
    const asked = cache.hits + cache.misses;
    return [
      router,
      transport,
      cache.placement,
      `${neighbors.filter(({ alive }) => alive).length}/${neighbors.length}`,
      showEdgeDegree(edgeDegree),
      `${routing.prefixes}`,
      `${cache.entries}/${cache.capacity}`,
      asked > 0 ? `${((100 * cache.hits) / asked).toFixed(1)}%` : "-",
    ];
  });
  const up = routers.filter(isUp);
  const broken = links
    .filter(({ alive }) => ready && !alive)
    .map(({ a, b }) => `${routers[a].name} – ${routers[b].name}`);
  const example = (up.find(({ status }) => status?.edge) ?? up.at(0))?.transport;
  const named = name === "default" ? "" : ` --name ${name}`;
  return [
    `Testbed "${name}" is ${ready ? "up" : "starting"}: ${up.length} of ${routers.length} routers answer.`,
    "",
    alignColumns(
      [["router", "transport", "scheme", "neighbours", "edge-degree", "prefixes", "stored", "hits"], ...rows],
      3,
    ),
    "",
    ...(broken.length > 0 ? [`Links that are down: ${broken.join(", ")}`, ""] : []),
    alignColumns([["live page", page], ...Object.entries(details), ["to stop", `cairn testbed down${named}`]]),
    ...(example
      ? ["", "To attach an application, give it a router's transport:", `  export NDN_CLIENT_TRANSPORT=${example}`]
      : []),
  ].join("\n");
}
