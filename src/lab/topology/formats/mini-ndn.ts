import { AttributedGraph } from "./attributed-graph.js";
import { type Format, rowsOf } from "./format.js";

/** The sections that list nodes, in Mini-NDN, its Wi-Fi edition and Mini-CCNx; and those whose nodes have no store. */
const NODES = /^(nodes|hosts|routers|stations|cars)$/;
const SWITCHES = /^(switches|accesspoints)$/;

/** Sections such as `[nodes]`, with `name: _ key=value`, and `[links]`, with `a:b delay=10ms loss=1`. */
export const miniNdn: Format = {
  name: "Mini-NDN",
  recognises: (text) => /^[ \t]*\[[ \t]*(nodes|hosts|routers|stations|accesspoints)[ \t]*\]/im.test(text),
  read(text, draft) {
    const graph = new AttributedGraph(draft);
    // Mini-NDN ignores letter case in names.
    const spelling = new Map<string, string>();
    const switches: number[] = [];
    let section: string | undefined;
    for (const { line, text: row } of rowsOf(text)) {
      const heading = /^\[(.*)\]$/.exec(row)?.[1].trim().toLowerCase();
      if (heading !== undefined) {
        section = heading;
      } else if (row.startsWith(";") || section === undefined) {
        continue;
      } else if (NODES.test(section) || SWITCHES.test(section)) {
        const [, name, rest] = /^([^\s:=]+)(?:\s*:|\s|$)(.*)/s.exec(row) ?? [];
        if (!name) throw draft.error(line, 'expected a node, as in "a: _"');
        const id = spelling.get(name.toLowerCase()) ?? name;
        spelling.set(id.toLowerCase(), id);
        if (SWITCHES.test(section)) switches.push(graph.nodes.length);
        if (section === "stations") draft.notes.add("Radio links are read only where [links] lists them.");
        graph.add("node", line, [...optionsOf(rest), ["id", id]]);
      } else if (section === "links") {
        const [, source, target, rest = ""] = /^([^\s:]+)\s*:\s*([^\s:]+)([\s:].*)?$/s.exec(row) ?? [];
        if (!source) throw draft.error(line, 'expected a link, as in "a:b delay=10ms"');
        const options = optionsOf(rest.slice(1));
        if (options.some(([name, value]) => /^delay$/i.test(name) && /^[\d.]+$/.test(value))) {
          draft.notes.add("Delays with no unit were read as microseconds.");
        }
        graph.add("edge", line, [...options, ["source", source], ["target", target]]);
      } else {
        draft.notes.add(`The section [${section}] is left out.`);
      }
    }
    for (const { attributes } of graph.edges) {
      for (const end of ["source", "target"]) {
        attributes.set(end, spelling.get(attributes.get(end)!.toLowerCase()) ?? attributes.get(end)!);
      }
    }
    // tc, which Mini-NDN hands a delay to, reads a bare number as microseconds.
    graph.finish({ delay: "us", loss: "%", bandwidth: "Mbps" });
    for (const index of switches) draft.routers[index].capacity = 0;
    if (switches.length > 0) draft.notes.add("Switches and access points became routers with no store.");
  },
};

/** `key=value` pairs. A unit may stand apart from its number. Any other word is kept, so that the user hears of it. */
function optionsOf(text: string): Array<[string, string]> {
  const words = text.slice(0, 10_000).split(/\s;/)[0].replace(/["']/g, "").replace(/\s+/g, " ").replace(/ ?= ?/g, "=");
  const joined = words.replace(/(=[\d.]+) ([a-zµ%/]+)(?=[ ,]|$)/gi, "$1$2");
  const options = new Map<string, string>();
  for (const word of joined.split(/,? |,(?=[\w-]+=)/).filter((word) => word !== "" && word !== "_")) {
    const [, name, value] = /^([^=]+)=(.*)$/.exec(word) ?? [];
    if (name) options.set(options.has(name) ? `a second ${name}` : name, value || "nothing");
    else options.set(/^(ccnx|ndn):/.test(word) ? "routes" : `the word ${word}`, word);
  }
  return [...options];
}
