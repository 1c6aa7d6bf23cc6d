import { AttributedGraph } from "./attributed-graph.js";
import type { Attributes } from "./attributes.js";
import type { Format } from "./format.js";
import { walkXml } from "./xml.js";

export const graphMl: Format = {
  name: "GraphML",
  recognises: (text) => /^\s*</.test(text) && /<graphml[\s>]/i.test(text),
  read(text, draft) {
    const graph = new AttributedGraph(draft);
    // Key ids differ between files, so values are known by their key's attr.name.
    const keys = new Map<string, { name: string; scope?: string; fallback?: string }>();
    const open: Attributes[] = [];
    let key = "";
    // The Zoo has a data key named "id" too, which must not replace the element's own.
    const fill = (name: string, value: string): void => {
      const attributes = open.at(-1) ?? graph.attributes;
      if (!attributes.has(name) && value !== "") attributes.set(name, value);
    };
    walkXml(text, draft, {
      open(name, attributes, line) {
        if (name === "key") {
          key = attributes.id;
          keys.set(key, { name: attributes["attr.name"] ?? key ?? "", scope: attributes.for });
        } else if (name === "data") {
          key = attributes.key ?? "";
        } else if (name === "node" || name === "edge") {
          open.push(graph.add(name, line, Object.entries(attributes)).attributes);
        } else if (name === "hyperedge") {
          draft.notes.add("Hyperedges are left out.");
        }
      },
      close(name, content) {
        const declared = keys.get(key);
        if (name === "default" && declared) declared.fallback = content;
        if (name === "data") fill(declared?.name ?? key, content);
        // yEd keeps what is drawn on an element in tags of its own.
        if (name === "y:NodeLabel" || name === "y:EdgeLabel") fill("label", content);
        if (name !== "node" && name !== "edge") return;
        for (const { name: attribute, scope = "all", fallback } of keys.values()) {
          if (fallback !== undefined && (scope === name || scope === "all")) fill(attribute, fallback);
        }
        open.pop();
      },
    });
    graph.finish();
  },
};
