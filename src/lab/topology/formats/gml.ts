import { AttributedGraph, type GraphElement } from "./attributed-graph.js";
import type { Format } from "./format.js";

const MAX_DEPTH = 100;
const ENTITIES: Record<string, string> = { amp: "&", quot: '"', lt: "<", gt: ">", apos: "'" };

/** Nested lists of `key value`: `graph [ node [ id 0 ] edge [ source 0 target 1 ] ]`. */
export const gml: Format = {
  name: "GML",
  recognises: (text) => /(^|\s)graph\s*\[/i.test(text),
  read(text, draft) {
    const graph = new AttributedGraph(draft);
    const open: GraphElement[] = [];
    let key: string | undefined;
    const start = /(?<=^|\s)graph\s*\[/i.exec(text.replace(/^[ \t]*#.*/gm, (comment) => " ".repeat(comment.length)));
    if (!start) throw draft.error(undefined, 'has no "graph ["');
    let line = text.slice(0, start.index).split("\n").length;

    for (const [token] of text.slice(start.index).matchAll(/\n|#.*|"[^"]*"?|[[\]]|[^\s[\]"]+/g)) {
      if (token === "\n") {
        line++;
      } else if (token.startsWith("#")) {
        continue;
      } else if (token === "]") {
        if (key !== undefined) throw draft.error(line, `${key} has no value`);
        if (!open.pop()) throw draft.error(line, 'this "]" closes nothing');
      } else if (key === undefined) {
        if (!/^[a-z_]/i.test(token)) throw draft.error(line, `expected a key, found ${token.slice(0, 40)}`);
        key = /^(node|edge|id|source|target)$/i.test(token) ? token.toLowerCase() : token;
      } else {
        if (token === "[") {
          if (open.length >= MAX_DEPTH) throw draft.error(line, `is nested more than ${MAX_DEPTH} deep`);
          if (open.length === 2) open[1].attributes.set(key, "a list");
          if (open.length === 1 && (key === "node" || key === "edge")) open.push(graph.add(key, line));
          else open.push({ where: line, attributes: open.length === 0 ? graph.attributes : new Map<string, never>() });
        } else if (token.startsWith('"')) {
          if (token.length < 2 || !token.endsWith('"')) throw draft.error(line, "this quotation mark is never closed");
          open.at(-1)?.attributes.set(key, decodeEntities(token.slice(1, -1)));
          line += token.split("\n").length - 1;
        } else {
          open.at(-1)?.attributes.set(key, token);
        }
        key = undefined;
      }
    }
    if (open.length > 0) throw draft.error(open.at(-1)!.where, 'this "[" is never closed; is the file cut short?');
    graph.finish();
  },
};

function decodeEntities(text: string): string {
  return text.replace(/&(?:#(\d{1,6})|(amp|quot|lt|gt|apos));/g, (_, code: string | undefined, name: string) =>
    code ? String.fromCodePoint(Number(code)) : ENTITIES[name],
  );
}
