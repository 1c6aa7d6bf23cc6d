import { z } from "zod";

import type { InputDocument } from "../../../base/document.js";
import { textSchema } from "../../../base/schema.js";
import { Draft } from "../draft.js";
import { AttributedGraph } from "./attributed-graph.js";

const SCHEMAS = {
  node: z.looseObject({ id: textSchema }),
  edge: z.looseObject({ source: textSchema, target: textSchema }),
};

/** NetworkX's node-link JSON, as TopoHub has it: `{nodes: [{id}], links: [{source, target}]}`. Undefined if it is not that. */
export function readNodeLink(document: InputDocument): Draft | undefined {
  const value = document.value as Record<string, unknown>;
  const edgesKey = value.edges ? "edges" : "links";
  if (!Array.isArray(value.nodes) || !Array.isArray(value[edgesKey]) || "generator" in value) return undefined;
  const draft = new Draft(document.file, "node-link JSON");
  const graph = new AttributedGraph(draft);
  for (const [name, text] of textsOf(value.graph ?? {})) graph.attributes.set(name, text);
  for (const [kind, key] of [["node", "nodes"] as const, ["edge", edgesKey] as const]) {
    for (const [n, entry] of (value[key] as unknown[]).entries()) {
      const { name, ...fields } = document.validate(SCHEMAS[kind], entry, [key, n]);
      graph.add(
        kind,
        () => document.place([key, n]),
        textsOf({ [kind === "node" ? "label" : "name"]: name, ...fields }),
      );
    }
  }
  graph.finish();
  return draft;
}

function textsOf(fields: object): Array<[string, string]> {
  return Object.entries(fields).flatMap(([name, value]: [string, unknown]) =>
    value === undefined || value === null ? [] : [[name, typeof value === "string" ? value : JSON.stringify(value)]],
  );
}
