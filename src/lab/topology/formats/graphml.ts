import { SaxesParser } from "saxes";

import { addGraph, type GraphElement } from "./attributed-graph.js";
import type { Format } from "./format.js";

export const graphMl: Format = {
  name: "GraphML",
  recognises: (text) => /^\s*</.test(text) && /<graphml[\s>]/i.test(text),
  read(text, draft) {
    const found = { node: [] as GraphElement[], edge: [] as GraphElement[] };
    // Key ids differ between files, so values are known by their key's attr.name.
    const keys = new Map<string, { name: string; scope?: string; fallback?: string }>();
    const open: GraphElement[] = [];
    let key = "";
    let content = "";

    // XML allows nothing before its declaration, but a blank line there harms nobody.
    const xml = text.trimStart();
    const skipped = text.slice(0, text.length - xml.length).split("\n").length - 1;
    const parser = new SaxesParser();
    parser.on("error", ({ message }) => {
      throw draft.error(parser.line + skipped, `is not well-formed XML: ${message.replace(/^\d+:\d+: /, "")}`);
    });
    parser.on("opentag", ({ name, attributes }) => {
      content = "";
      if (name === "key") {
        key = attributes.id;
        keys.set(key, { name: (attributes["attr.name"] ?? key ?? "").toLowerCase(), scope: attributes.for });
      } else if (name === "data") {
        key = attributes.key;
      } else if (name === "node" || name === "edge") {
        const element = { line: parser.line + skipped, attributes: new Map(Object.entries(attributes)) };
        found[name].push(element);
        open.push(element);
      } else if (name === "hyperedge") {
        draft.notes.add("Hyperedges are left out.");
      }
    });
    parser.on("text", (piece) => (content += piece));
    parser.on("cdata", (piece) => (content += piece));
    parser.on("closetag", ({ name }) => {
      const declared = keys.get(key);
      if (name === "default" && declared) declared.fallback = content.trim();
      if (name === "data") fill(open.at(-1), declared?.name ?? key, content.trim());
      if (name !== "node" && name !== "edge") return;
      const element = open.pop();
      for (const { name: attribute, scope = "all", fallback } of keys.values()) {
        if (fallback !== undefined && (scope === name || scope === "all")) fill(element, attribute, fallback);
      }
    });
    parser.write(xml).close();
    addGraph(draft, found.node, found.edge);
  },
};

// The Zoo has a data key named "id" too, which must not replace the element's own.
function fill(element: GraphElement | undefined, name: string, value: string): void {
  if (element && !element.attributes.has(name)) element.attributes.set(name, value);
}
