import { componentsOf } from "./graph.js";
import type { Topology } from "./model.js";

export interface TopologySummary {
  name: string;
  format: string;
  nodes: number;
  links: number;
  linkRecords: number;
  selfLoops: number;
  components: number;
  largestComponent: number;
  /** The routers that they are at. */
  consumers: string[];
  producers: string[];
  notes: string[];
}

export function summaryOf(topology: Topology): TopologySummary {
  const { name, format, routers, links, linkRecords, selfLoops, notes } = topology;
  const components = componentsOf(topology);
  return {
    name,
    format,
    nodes: routers.length,
    links: links.length,
    linkRecords,
    selfLoops,
    components: components.length,
    largestComponent: components[0].length,
    consumers: topology.consumers.map(({ router }) => routers[router].id),
    producers: topology.producers.map(({ router }) => routers[router].id),
    notes,
  };
}

/** The topology in Cairn's own format, with every default written out. */
export function descriptionOf({ routers, links, consumers, producers }: Topology): object {
  const attached = <T extends { router: number }>({ router, ...rest }: T): object => ({
    at: routers[router].id,
    ...rest,
  });
  return {
    routers,
    links: links.map(({ a, b, loss, ...rest }) => ({
      a: routers[a].id,
      b: routers[b].id,
      ...rest,
      ...(loss && { loss }),
    })),
    consumers: consumers.map(attached),
    producers: producers.map(attached),
  };
}
