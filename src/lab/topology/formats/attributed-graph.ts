import type { Draft } from "../draft.js";

/** A node or an edge of GraphML or GML. Attribute names are in lower case. */
export interface GraphElement {
  line: number;
  attributes: Map<string, string>;
}

const EARTH_RADIUS_KM = 6371;
const FIBRE_KM_PER_MS = 200;

/** Gives the attributes that the Topology Zoo and NetworkX write their meaning. */
export function addGraph(draft: Draft, nodes: GraphElement[], edges: GraphElement[]): void {
  const required = ({ attributes, line }: GraphElement, key: string): string => {
    const value = attributes.get(key);
    if (value === undefined) throw draft.error(line, `${key} is missing`);
    return value;
  };
  const first = ({ attributes }: GraphElement, ...keys: string[]): string | undefined =>
    keys.map((key) => attributes.get(key)).find((value) => value);
  const numeric = (element: GraphElement, ...keys: string[]): number | undefined => {
    const text = first(element, ...keys);
    return text === undefined ? undefined : draft.number(text, keys[0], element.line);
  };

  const places = new Map<string, [number, number]>();
  for (const node of nodes) {
    const id = required(node, "id");
    const [longitude, latitude] = [numeric(node, "longitude"), numeric(node, "latitude")];
    const [x, y] = [longitude ?? numeric(node, "x"), latitude ?? numeric(node, "y")];
    if (longitude !== undefined && latitude !== undefined) places.set(id, [longitude, latitude]);
    draft.addRouter({ id, label: first(node, "label"), x, y }, node.line);
  }
  for (const edge of edges) {
    const [source, target] = [required(edge, "source"), required(edge, "target")];
    const [from, to] = [places.get(source), places.get(target)];
    const stated = first(edge, "delayms", "delay", "latency");
    let delayMs = stated === undefined ? undefined : draft.delayMs(stated, "ms", edge.line);
    if (delayMs === undefined && from && to) {
      delayMs = Math.round((greatCircleKm(from, to) / FIBRE_KM_PER_MS) * 1000) / 1000;
      draft.notes.add(`Delays come from the routers' coordinates, at ${FIBRE_KM_PER_MS} km per ms.`);
    }
    draft.addLink(source, target, { delayMs, cost: numeric(edge, "cost", "weight") }, edge.line);
  }
}

function greatCircleKm(from: number[], to: number[]): number {
  const [lon1, lat1, lon2, lat2] = [...from, ...to].map((degrees) => ((degrees % 360) * Math.PI) / 180);
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(1, Math.max(0, haversine))));
}
