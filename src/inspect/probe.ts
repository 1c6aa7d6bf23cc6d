// One router's part in a trace: what the pipelines would do with an Interest, found without doing any of it.
import { z } from "zod";

import type { Face } from "../forwarder/face.js";
import { PendingInterest } from "../forwarder/pending.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import type { InRecord } from "../forwarder/pit-entry.js";
import type { Request } from "../forwarder/placement.js";
import type { ContentStore } from "../store/content-store.js";
import type { HopFields } from "../wire/hop-fields.js";
import type { InterestView } from "../wire/interest.js";
import { encodeFields } from "./fields.js";

const copySchema = z.object({ tier: z.enum(["memory", "disk"]), stale: z.boolean() });
export type Copy = z.output<typeof copySchema>;

/** A face that the Interest would leave by. `fields` are its hop fields there, in base64. */
const exitSchema = z.object({
  face: z.int(),
  to: z.string(),
  kind: z.enum(["neighbor", "lost-neighbor", "application", "foreign"]),
  delayMs: z.number().min(0).optional(),
  fields: z.base64(),
  /** Whether the Interest takes a new nonce, as between the legs of a far detour. */
  startsLeg: z.boolean(),
});
export type Exit = z.output<typeof exitSchema>;

export const findingSchema = z.object({
  copy: copySchema.optional(),
  verdict: z.enum(["hit", "miss", "refuse"]),
  detour: exitSchema.optional(),
  /** Whether the router only passes on another's detour, and so has no way of its own to fall back on. */
  relays: z.boolean().optional(),
  route: exitSchema.optional(),
});
export type Finding = z.output<typeof findingSchema>;

/** Changes no store, count, record or scheme. Of several next hops it takes the cheapest, as best-route does. */
export function probe(pipelines: Pipelines, { interest, face, fields }: Request, now: number): Finding {
  const { caching, dispatcher } = pipelines;
  const isGlobal = interest.scope === "global";
  const copy = copyIn(isGlobal ? caching.store : caching.scopedStore, interest, now);
  if (copy && !(copy.stale && interest.mustBeFresh)) return { copy, verdict: "hit" };

  const request: Request = { interest, face, fields, isProbe: true };
  const plan = isGlobal ? caching.probe(request) : undefined;
  if (plan === "refuse") return { copy, verdict: "refuse" };
  const isGuest = request.isGuest === true;
  const isFar = plan?.destination !== undefined;

  let detour: Exit | undefined;
  if (plan && dispatcher.detours.mayDivert(interest, plan)) {
    const amended = fields.copy();
    plan.amend?.(amended);
    detour = exitBy(plan.face, amended, isFar && !isGuest);
  }
  if (isFar && isGuest) return { copy, verdict: detour ? "miss" : "refuse", detour, relays: true };

  // Choosing next hops reads nothing else of an in-record.
  const [nextHop] = new PendingInterest(pipelines, { face, isGuest } as InRecord, interest, now).nextHops;
  return { copy, verdict: "miss", detour, route: nextHop && exitBy(nextHop.face, fields, isGuest) };
}

function copyIn(store: ContentStore, interest: InterestView, now: number): Copy | undefined {
  if (!store.serve || store.capacity === 0) return undefined;
  const entry = store.find(interest, now);
  if (entry) return { tier: "memory", stale: store.freshFor(entry) === 0 };
  if (store.disk?.holds(interest, now)) return { tier: "disk", stale: false };
  // At the beginning of time, nothing had gone stale.
  if (store.find(interest, -Infinity)) return { tier: "memory", stale: true };
  return store.disk?.holds(interest) ? { tier: "disk", stale: true } : undefined;
}

function exitBy(face: Face, fields: HopFields, startsLeg: boolean): Exit {
  const { id, neighbor, remoteUri } = face;
  return {
    face: id,
    to: neighbor?.name || remoteUri,
    kind: kindOf(face),
    delayMs: neighbor?.delayMs,
    fields: encodeFields(fields).toString("base64"),
    startsLeg,
  };
}

function kindOf({ neighbor, local, persistency, label }: Face): Exit["kind"] {
  if (neighbor) return neighbor.alive ? "neighbor" : "lost-neighbor";
  // A link that this router dialled leads to a forwarder, even one on the same host.
  return local && (persistency === "on-demand" || label === "internal") ? "application" : "foreign";
}
