import { getHeapStatistics } from "node:v8";

import type { Draft, Where } from "../draft.js";
import { AttributeReader, type Attributes, type BareUnits, lossUnitOf, plainName } from "./attributes.js";

const EARTH_RADIUS_KM = 6371;
const FIBRE_KM_PER_MS = 200;
const HEAP_PER_ENTRY = 1000;

/** A node or an edge. Its `id`, or its `source` and `target`, are among its attributes. */
export interface GraphElement {
  where: Where;
  attributes: Attributes;
}

/** A graph whose nodes and edges carry named values, as most formats have it. */
export class AttributedGraph {
  readonly nodes: GraphElement[] = [];
  readonly edges: GraphElement[] = [];
  /** Of the graph as a whole. */
  readonly attributes: Attributes = new Map();
  private readonly mostEntries = Math.floor(getHeapStatistics().heap_size_limit / HEAP_PER_ENTRY);

  constructor(private readonly draft: Draft) {}

  add(kind: "node" | "edge", where: Where, attributes: Iterable<[string, string]> = []): GraphElement {
    if (this.nodes.length + this.edges.length >= this.mostEntries) {
      throw this.draft.error(where, `has over ${this.mostEntries} entries, too many for Node's heap`);
    }
    const element = { where, attributes: new Map(attributes) };
    (kind === "node" ? this.nodes : this.edges).push(element);
    return element;
  }

  /** Makes routers and links of it all. `given` are the units that the format itself fixes. */
  finish(given: Partial<BareUnits> = {}): void {
    const { draft } = this;
    const places = new Map<string, [number, number]>();
    for (const node of this.nodes) {
      const id = this.remove(node, "id");
      const { place, ...values } = new AttributeReader(node.attributes, draft, node.where).router();
      if (place) places.set(id, place);
      draft.addRouter({ id, ...values }, node.where);
    }
    if ([...places.values()].some(([longitude, latitude]) => Math.abs(longitude) > 360 || Math.abs(latitude) > 90)) {
      draft.notes.add("The coordinates are not on the globe, so they give no delays.");
      places.clear();
    }

    const units = { ...this.units(), ...given };
    for (const edge of this.edges) {
      const [source, target] = [this.remove(edge, "source"), this.remove(edge, "target")];
      const [from, to] = [places.get(source), places.get(target)];
      // What numbers the edges says nothing of the network.
      for (const name of ["id", "key"]) edge.attributes.delete(name);
      const { km, ...values } = new AttributeReader(edge.attributes, draft, edge.where).link(units, !!(from && to));
      const length = values.delayMs === undefined ? (km ?? (from && to && greatCircleKm(from, to))) : undefined;
      if (length !== undefined) {
        values.delayMs = Math.round((length / FIBRE_KM_PER_MS) * 1000) / 1000;
        const origin = km === undefined ? "the routers' coordinates" : "the links' lengths";
        draft.notes.add(`Delays come from ${origin}, at ${FIBRE_KM_PER_MS} km per ms.`);
      }
      draft.addLink(source, target, values, edge.where);
    }
  }

  /** FNSS, which Icarus uses, states units once for the whole graph. */
  private units(): BareUnits {
    const stated = new Map([...this.attributes].map(([name, text]) => [plainName(name), text]));
    return {
      delay: stated.get("delay_unit") ?? "ms",
      loss: lossUnitOf(this.edges.map(({ attributes }) => attributes)),
      bandwidth: stated.get("capacity_unit"),
      distance: stated.get("distance_unit"),
    };
  }

  private remove({ attributes, where }: GraphElement, name: string): string {
    const value = attributes.get(name);
    if (value === undefined) throw this.draft.error(where, `${name} is missing`);
    attributes.delete(name);
    return value;
  }
}

function greatCircleKm(from: number[], to: number[]): number {
  const [lon1, lat1, lon2, lat2] = [...from, ...to].map((degrees) => ((degrees % 360) * Math.PI) / 180);
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(1, Math.max(0, haversine))));
}
