import type { Environment } from "../../base/environment.js";
import type { Face } from "../../forwarder/face.js";
import type { NextHop } from "../../forwarder/fib.js";
import type { Pipelines } from "../../forwarder/pipelines.js";
import type { NameKey } from "../../wire/name.js";
import { MAX_PREFIX_DEPTH } from "../../wire/prefix.js";
import { readAnnouncement } from "../announcement.js";
import { componentsOf, type Encoded, name, nni, tlv, Type } from "../codec.js";
import { command, type ControlParameters, type ControlResponse, full, type Module, ok } from "../command.js";
import { LOCALHOST, MANAGEMENT_FACE_ID } from "../inner-face.js";
import { Origin, type Rib, type Route, RouteFlag } from "../rib.js";

/** NFD's figures: the ExpirationPeriod that stands for "never", and the cost of an announced route. */
const NEVER = 2n ** 63n - 1n;
const ANNOUNCED_COST = 2048n;

/** What a command gave, to the last digit; the tables compare doubles. */
interface Exact {
  readonly exactCost?: bigint;
  readonly exactFlags?: bigint;
}

/** Says why a face may not change a route, if it may not. */
export type RouteGuard = (sender: Face, prefix: NameKey, faceId: bigint) => ControlResponse | undefined;

export function tooDeep(prefix: NameKey): ControlResponse | undefined {
  if (componentsOf(prefix).length <= MAX_PREFIX_DEPTH) return undefined;
  return { code: 414, text: `A prefix cannot exceed ${MAX_PREFIX_DEPTH} components` };
}

/** No FaceId, or 0, means the sender's face. */
function faceIdOf({ faceId }: ControlParameters, sender: Face): bigint {
  return faceId || BigInt(sender.id);
}

/** rib/register, unregister, announce and list. */
export function ribModule(env: Environment, { faces }: Pipelines, rib: Rib, guard: RouteGuard): Module {
  const register = (parameters: ControlParameters & { name: NameKey }, sender: Face): ControlResponse => {
    const {
      name: prefix,
      origin = 0n,
      cost = 0n,
      flags = BigInt(RouteFlag.ChildInherit),
      expirationPeriod,
    } = parameters;
    const faceId = faceIdOf(parameters, sender);
    const refusal = guard(sender, prefix, faceId) ?? tooDeep(prefix);
    if (refusal) return refusal;

    // As in NFD, a route to a face that is not there succeeds, and is gone at once.
    const face = faces.get(Number(faceId));
    if (face && expirationPeriod === 0n) {
      rib.remove(prefix, face, Number(origin));
    } else if (face) {
      const route: Route & Exact = {
        face,
        origin: Number(origin),
        cost: Number(cost),
        flags: Number(flags & 3n),
        expiresAt: (expirationPeriod ?? NEVER) < NEVER ? env.clock.now() + Number(expirationPeriod) : undefined,
        exactCost: Number.isSafeInteger(Number(cost)) ? undefined : cost,
        exactFlags: flags > 3n ? flags : undefined,
      };
      if (!rib.add(prefix, route)) return full("routes");
    }
    return ok({ name: prefix, faceId, origin, cost, flags, expirationPeriod }, "Success");
  };

  const encodeRoute = (route: Route & Exact): Encoded =>
    tlv(
      Type.Member,
      nni(Type.FaceId, route.face.id) +
        nni(Type.Origin, route.origin) +
        nni(Type.Cost, route.exactCost ?? route.cost) +
        nni(Type.Flags, route.exactFlags ?? route.flags) +
        nni(Type.ExpirationPeriod, route.expiresAt && Math.floor(route.expiresAt - env.clock.now())),
    );
  const encodeEntry = (prefix: NameKey, routes: readonly Route[]): Encoded =>
    tlv(Type.Entry, name(prefix) + routes.map(encodeRoute).join(""));

  return {
    commands: {
      register: command(["name"], ["faceId", "origin", "cost", "flags", "expirationPeriod"], register),

      unregister: command(["name"], ["faceId", "origin"], (parameters, sender) => {
        const { name: prefix, origin = 0n } = parameters;
        const faceId = faceIdOf(parameters, sender);
        const refusal = guard(sender, prefix, faceId);
        if (refusal) return refusal;
        const face = faces.get(Number(faceId));
        if (face) rib.remove(prefix, face, Number(origin));
        return ok({ name: prefix, faceId, origin }, "Success");
      }),

      announce: ({ interest, face }) => {
        const { prefix, lifetime } = readAnnouncement(interest, env.clock.wallTime());
        const origin = BigInt(Origin.PrefixAnnouncement);
        return register({ name: prefix, origin, cost: ANNOUNCED_COST, expirationPeriod: lifetime }, face);
      },
    },
    datasets: {
      *list() {
        // NFD lists the way to its management. Here it stands in the FIB alone, where it inherits nothing.
        const own = { face: faces.get(MANAGEMENT_FACE_ID)!, origin: Origin.App, cost: 0, flags: 0 };
        yield encodeEntry(LOCALHOST, [own, ...rib.routes(LOCALHOST)]);
        for (const [prefix, routes] of rib.entries()) if (prefix !== LOCALHOST) yield encodeEntry(prefix, routes);
      },
    },
  };
}

/** fib/add-nexthop, remove-nexthop and list. */
export function fibModule(env: Environment, { faces, fib }: Pipelines): Module {
  // The RIB bounds its own next hops. These are bounded here.
  const added = new Map<Face, Set<NameKey>>();
  let count = 0;
  faces.events.add((face, event) => {
    if (event !== "destroyed") return;
    count -= added.get(face)?.size ?? 0;
    added.delete(face);
  });

  const encodeHop = ({ face, cost, exactCost }: NextHop & Exact): Encoded =>
    tlv(Type.Member, nni(Type.FaceId, face.id) + nni(Type.Cost, exactCost ?? cost));

  return {
    commands: {
      "add-nexthop": command(["name"], ["faceId", "cost"], (parameters, sender) => {
        const { name: prefix, cost = 0n } = parameters;
        const faceId = faceIdOf(parameters, sender);
        const face = faces.get(Number(faceId));
        const refusal = tooDeep(prefix);
        if (refusal || !face) return refusal ?? { code: 410, text: "Face not found" };
        if (!added.get(face)?.has(prefix)) {
          if (count >= env.limits.routes) {
            env.limitHits.add("routes");
            return full("routes");
          }
          added.set(face, (added.get(face) ?? new Set<NameKey>()).add(prefix));
          count++;
        }
        const hop: NextHop & Exact = { face, cost: Number(cost), exactCost: cost };
        fib.addNextHop(prefix, hop);
        return ok({ name: prefix, faceId, cost }, "Success");
      }),

      "remove-nexthop": command(["name"], ["faceId"], (parameters, sender) => {
        const faceId = faceIdOf(parameters, sender);
        const face = faces.get(Number(faceId));
        if (face) fib.removeNextHop(parameters.name, face);
        if (face && added.get(face)?.delete(parameters.name)) count--;
        return ok({ name: parameters.name, faceId }, "Success");
      }),
    },
    datasets: {
      *list() {
        for (const { prefix, nextHops } of fib.entries()) {
          yield tlv(Type.Entry, name(prefix) + nextHops.map(encodeHop).join(""));
        }
      },
    },
  };
}
