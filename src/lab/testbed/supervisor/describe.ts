import { showEdgeDegree } from "../../../neighbors/edp.js";
import { alignColumns } from "../../terminal.js";
import type { Snapshot } from "../live/snapshot.js";

/** A testbed for the terminal: its routers, and how to attach to them. */
export function describe({ name, ready, page, details, routers }: Snapshot): string {
  const rows = routers.map(({ name: router, transport = "", status }) => {
    if (!status) return [router, transport, "down", "", "", "", "", ""];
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
  const up = routers.filter(({ status }) => status);
  const example = (up.find(({ status }) => status!.edge) ?? up.at(0))?.transport;
  const named = name === "default" ? "" : ` --name ${name}`;
  return [
    `Testbed "${name}" is ${ready ? "up" : "starting"}: ${up.length} of ${routers.length} routers answer.`,
    "",
    alignColumns(
      [["router", "transport", "scheme", "neighbours", "edge-degree", "prefixes", "stored", "hits"], ...rows],
      3,
    ),
    "",
    alignColumns([["live page", page], ...Object.entries(details), ["to stop", `cairn testbed down${named}`]]),
    ...(example
      ? ["", "To attach an application, give it a router's transport:", `  export NDN_CLIENT_TRANSPORT=${example}`]
      : []),
  ].join("\n");
}
