import { AttributedGraph } from "./attributed-graph.js";
import type { Attributes } from "./attributes.js";
import { type Format, rowsOf } from "./format.js";
import { walkXml } from "./xml.js";

/** SNDlib's costs are prices for building a network, not metrics for routing in it. */
const PRICES = "prices and capacity modules";

/** `NODES ( name ( lon lat ) ... )`, then `LINKS ( id ( from to ) capacity price price price ( modules ) ... )`. */
export const sndLib: Format = {
  name: "SNDlib",
  recognises: (text) => /^[ \t]*NODES[ \t]*\([ \t]*$/im.test(text),
  read(text, draft) {
    const graph = new AttributedGraph(draft);
    let section: { name: string; line: number } | undefined;
    let depth = 0;
    for (const { line, text: row } of rowsOf(text)) {
      const words = row.split(/[\s()]+/, 100).filter(Boolean);
      if (!section) {
        if (!/^\w+\s*\($/.test(row)) continue;
        section = { name: words[0].toUpperCase(), line };
        if (!/^(NODES|LINKS|META)$/.test(section.name)) draft.notes.add(`The section ${section.name} is left out.`);
      } else if (section.name === "NODES" && words.length > 0) {
        const [id, longitude = "", latitude = ""] = words;
        graph.add("node", line, Object.entries({ id, longitude, latitude }));
      } else if (section.name === "LINKS" && words.length > 0) {
        if (!/^[^\s(]+\s*\(\s*[^\s()]+\s+[^\s()]+\s*\)/.test(row)) {
          throw draft.error(line, 'expected a link, as in "L1 ( a b ) 0 0 0 0 ( )"');
        }
        const [, source, target, capacity, ...prices] = words;
        graph.add("edge", line, Object.entries({ source, target, bandwidth: Number(capacity) ? capacity : "" }));
        if (prices.some(Number)) draft.passOver("links", PRICES);
      }
      depth += row.replace(/[^(]+/g, "").length - row.replace(/[^)]+/g, "").length;
      if (depth <= 0) [section, depth] = [undefined, 0];
    }
    if (section) throw draft.error(section.line, 'this "(" is never closed; is the file cut short?');
    graph.finish();
  },
};

export const sndLibXml: Format = {
  name: "SNDlib XML",
  recognises: (text) => /^\s*</.test(text) && /<networkStructure[\s>]/.test(text),
  read(text, draft) {
    const graph = new AttributedGraph(draft);
    const path: string[] = [];
    let element: Attributes | undefined;
    let axes: Record<string, string> = {};
    walkXml(text, draft, {
      open(name, { id, coordinatesType }, line) {
        path.push(name);
        if (name === "nodes")
          axes = coordinatesType === "pixel" ? { x: "x", y: "y" } : { x: "longitude", y: "latitude" };
        if (name === "node") element = graph.add("node", line, id === undefined ? [] : [["id", id]]).attributes;
        if (name === "link") element = graph.add("edge", line).attributes;
        if (name === "demand") draft.notes.add("The demands are left out.");
      },
      close(name, content) {
        path.pop();
        if (name === "node" || name === "link") element = undefined;
        else if (name === "x" || name === "y") element?.set(axes[name] ?? name, content);
        else if (name === "capacity" && path.at(-1) === "preInstalledModule") element?.set("bandwidth", content);
        else if (/cost$|^capacity$/i.test(name)) draft.passOver("links", PRICES);
        else element?.set(name, content);
      },
    });
    graph.finish();
  },
};
