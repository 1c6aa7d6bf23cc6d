import { addGraph, type GraphElement } from "./attributed-graph.js";
import type { Format } from "./format.js";

const ENTITIES: Record<string, string> = { amp: "&", quot: '"', lt: "<", gt: ">", apos: "'" };

/** Nested lists of `key value`: `graph [ node [ id 0 ] edge [ source 0 target 1 ] ]`. */
export const gml: Format = {
  name: "GML",
  recognises: (text) => /(^|\s)graph\s*\[/i.test(text),
  read(text, draft) {
    const found = { node: [] as GraphElement[], edge: [] as GraphElement[] };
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
        key = token.toLowerCase();
      } else {
        if (token === "[") {
          const element = { line, attributes: new Map<string, string>() };
          if (open.length === 1 && (key === "node" || key === "edge")) found[key].push(element);
          open.push(element);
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
    if (open.length > 0) throw draft.error(open.at(-1)!.line, 'this "[" is never closed; is the file cut short?');
    addGraph(draft, found.node, found.edge);
  },
};

function decodeEntities(text: string): string {
  return text.replace(/&(?:#(\d{1,6})|(amp|quot|lt|gt|apos));/g, (_, code: string | undefined, name: string) =>
    code ? String.fromCodePoint(Number(code)) : ENTITIES[name],
  );
}
