import { sum } from "../../base/lists.js";
import type { Measures } from "../experiment/measures.js";
import type { Topology } from "../topology/model.js";
import type { Observation } from "./observation.js";
import { ratio } from "./rounding.js";

type Direction = "AToB" | "BToA";

/** A link with no bandwidth has no utilisation. */
export type LinkResult = { a: string; b: string } & Record<
  "loadKbps" | `${"bytes" | "utilisation" | "drops"}${Direction}`,
  number | null
>;

export function linkResults({ routers, links }: Topology, { links: counts, seconds }: Observation): LinkResult[] {
  return links.map(({ a, b, bandwidthMbps = 0 }, n) => {
    const { bytesAToB = null, bytesBToA = null, dropsAToB = null, dropsBToA = null } = counts?.[n] ?? {};
    const possibleBytes = seconds * bandwidthMbps * 125_000;
    return {
      a: routers[a].id,
      b: routers[b].id,
      bytesAToB,
      bytesBToA,
      loadKbps: bytesAToB === null || bytesBToA === null ? null : ratio(bytesAToB + bytesBToA, seconds * 125),
      utilisationAToB: ratio(bytesAToB, possibleBytes),
      utilisationBToA: ratio(bytesBToA, possibleBytes),
      dropsAToB,
      dropsBToA,
    };
  });
}

/** Null where no link has a bandwidth. */
export function congestionMeasures(links: readonly LinkResult[]): Pick<Measures, "maxUtilisation" | "queueDrops"> {
  const utilisations = links.flatMap((link) => [link.utilisationAToB ?? [], link.utilisationBToA ?? []].flat());
  if (utilisations.length === 0) return { maxUtilisation: null, queueDrops: null };
  return {
    maxUtilisation: utilisations.reduce((most, utilisation) => Math.max(most, utilisation)),
    queueDrops: sum(links.map((link) => (link.dropsAToB ?? 0) + (link.dropsBToA ?? 0))),
  };
}
