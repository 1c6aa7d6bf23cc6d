// Symmetric hash routing: Saino, Psaras and Pavlou, "Hash-routing Schemes for Information Centric Networking", ICN 2013.
// Every name has one home. An Interest goes there first, and on a miss from there to the producer. Only the home stores.
import { traceable } from "../../forwarder/placement.js";
import { definePlacement } from "../../forwarder/scheme.js";
import { ROUTER_ID_SIZE } from "../../wire/fields.js";
import { FarDetours, Home } from "../kit/far-detours.js";
import { NetworkMap } from "../kit/network-map.js";
import { Homes } from "./homes.js";

/** In place of a RouterId: no router is to divert this Interest again. */
const TO_PRODUCER = "\0".repeat(ROUTER_ID_SIZE);

/** For the home to ask the producer. If that takes longer, the Interest goes there directly as well. */
const GRACE_MS = 500;

export const hash = definePlacement({
  name: "hash",
  fields: [Home],
  storeless: true,

  create(context) {
    const self = context.neighbors.id;
    const map = new NetworkMap(context, "hash-map");
    const outcomes = context.counter("hash_detours", "Interests that were sent toward the home of their name.");
    const detours = new FarDetours(context, map, Home, GRACE_MS, outcomes);
    let homes = new Homes([map.own]);
    map.changed.add(() => (homes = new Homes([map.own, ...Array.from(map.ways.values(), ({ card }) => card)])));
    context.gauge("hash_homes", "Routers with a store that names are hashed over.", () => homes.size);

    context.intercept(
      traceable((request) => {
        const destination = request.fields.get(Home);
        if (destination === TO_PRODUCER) return undefined;
        if (destination !== undefined) {
          request.isGuest = true;
          return destination === self ? undefined : detours.relay(request, destination);
        }
        const way = map.ways.get(homes.of(request.interest.key) ?? self);
        return way && detours.mayDivert(request) ? detours.send(request, way) : undefined;
      }),
    );

    return {
      onMiss({ interest, fields }) {
        fields.set(Home, TO_PRODUCER);
        // By the Interest's name: with CanBePrefix it is not the Data's, and the next such Interest will come here too.
        return homes.of(interest.key) === self;
      },
      onProbe: ({ fields }) => void fields.set(Home, TO_PRODUCER),
      onData: (arrival) => (arrival.downstreams.some(({ state }) => state) ? void arrival.store() : "not-home"),
    };
  },
});
