// Nearest-replica routing, beside any placement: Yang, Deng and Wang, IEEE Access 2020, section III.A.
// The paper asks a name resolution service where the nearest copy is. Here routers tell each other what they hold.
import type { Detours } from "../../forwarder/detours.js";
import type { FibEntry } from "../../forwarder/fib.js";
import { type Detour, type Request, traceable } from "../../forwarder/placement.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import { hashOf, type NameKey } from "../../wire/name.js";
import { FarDetours, Holder, Home } from "../kit/far-detours.js";
import { NetworkMap } from "../kit/network-map.js";
import { STORE_GRACE_MS } from "../kit/redirects.js";
import { Directory } from "./directory.js";
import { exchangeSummaries } from "./exchange.js";
import { Holdings } from "./holdings.js";
import type { NearestReplicaOptions } from "./options.js";
import { ProducerDistances } from "./producers.js";

/** Start it before the placement and the replacement, so that it sees guests before their interceptors do. */
export function startNearestReplica(
  context: SchemeContext,
  options: NearestReplicaOptions,
  answered: Detours["answered"],
): void {
  const { clock, fib, neighbors, store } = context;
  const map = new NetworkMap(context, "replica-map", options.radius);
  const holdings = new Holdings(context);
  const directory = new Directory(context, options.maxNames);
  const producers = new ProducerDistances();
  const outcomes = context.counter("replica_detours", "Interests that were sent toward a copy off their path.");
  const detours = new FarDetours(context, map, Holder, STORE_GRACE_MS, outcomes);
  exchangeSummaries(context, options, map, holdings, directory);
  context.gauge("replica_routers", "Other routers within the radius of nearestReplica.", () => map.ways.size);
  context.gauge("replica_names", "Names and prefixes that they are thought to hold.", () => directory.size);

  const routeOf = ({ key, hints }: { key: NameKey; hints: readonly NameKey[] }): FibEntry | undefined =>
    hints.length === 0 ? fib.lookup(key) : hints.map((hint) => fib.lookup(hint)).find(Boolean);

  function divert(request: Request): Detour | undefined {
    const { interest, face } = request;
    const route = routeOf(interest);
    const nextHop = route?.nextHops.find((hop) => hop.face !== face && hop.face.neighbor?.alive !== false);
    const producerMs = route && nextHop ? (producers.roundTripMs(route, interest.key) ?? 0) / 2 : Infinity;
    const hash = hashOf(interest.key);

    for (const [holder, way] of map.ways) {
      if (way.delayMs >= producerMs) break;
      const freshUntil = directory.freshUntil(holder, hash);
      if (freshUntil === undefined || (interest.mustBeFresh && freshUntil <= clock.now() + way.delayMs)) continue;
      const via = map.partners.get(way.via)?.face;
      // The router that it came from is nearer to that copy, and has had its chance.
      if (via === face) continue;
      // The copy lies ahead. The next router holds it, or knows of it too.
      if (via === nextHop?.face || !detours.mayDivert(request)) break;
      return detours.send(request, way, () => directory.forget(holder, hash));
    }
    return undefined;
  }

  context.intercept(
    traceable((request) => {
      const holder = request.fields.get(Holder);
      // Under `hash`, only the first router chooses where an Interest goes.
      if (holder === undefined) return request.fields.get(Home) === undefined ? divert(request) : undefined;
      request.fields.set(Holder, undefined);
      request.isGuest = true;
      if (holder !== neighbors.id) return detours.relay(request, holder);
      if (!request.isProbe) outcomes.add("refused");
      return "refuse";
    }),
  );

  context.onClose(
    answered.add((entry, upstream, data) => {
      if (data.scope !== "global") return;
      const sent = entry.outRecord(upstream);
      const route = sent?.sends === 1 && !entry.detour ? routeOf(entry) : undefined;
      if (route) producers.observe(route, entry.key, clock.now() - sent!.sentAt);
      // A store tells nobody when it takes a fresh Data in place of a stale one, and has not decided yet.
      const held = data.freshness > 0 ? store.get(data.key) : undefined;
      if (held) clock.after(0, () => store.get(held.key) === held && holdings.freshen(held));
    }),
  );
}
