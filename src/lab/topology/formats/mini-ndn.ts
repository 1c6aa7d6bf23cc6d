import { BANDWIDTH_NOTE, type Format, rowsOf } from "./format.js";

/** Sections `[nodes]`, with `name: _ key=value`, and `[links]`, with `a:b delay=10ms loss=1`. */
export const miniNdn: Format = {
  name: "Mini-NDN",
  recognises: (text) => /^[ \t]*\[nodes\]/im.test(text),
  read(text, draft) {
    // Mini-NDN ignores letter case in names.
    const spelling = new Map<string, string>();
    const links: Array<() => void> = [];
    let section: string | undefined;
    for (const { line, text: row } of rowsOf(text)) {
      const heading = /^\[(.*)\]$/.exec(row)?.[1].trim().toLowerCase();
      if (heading !== undefined) {
        section = heading;
      } else if (row.startsWith(";") || section === undefined) {
        continue;
      } else if (section === "nodes" || section === "switches") {
        const id = /^[^\s:]+(?=\s*(:|$))/.exec(row)?.[0];
        if (!id) throw draft.error(line, 'expected a node, as in "a: _"');
        const known = spelling.get(id.toLowerCase());
        draft.addRouter({ id: known ?? id, ...(section === "switches" && { capacity: 0 }) }, line);
        spelling.set(id.toLowerCase(), id);
        if (section === "switches") draft.notes.add("Switches became routers with no store.");
      } else if (section === "links") {
        const match = /^([^\s:]+)\s*:\s*([^\s:]+)(\s.*)?$/s.exec(row);
        if (!match) throw draft.error(line, 'expected a link, as in "a:b delay=10ms"');
        const option = (key: string): string | undefined =>
          new RegExp(`\\s${key}\\s*=\\s*(\\S*)`, "i").exec(match[3] ?? "")?.[1];
        const [delay, loss] = [option("delay"), option("loss")];
        if (option("bw")) draft.notes.add(BANDWIDTH_NOTE);
        if (option("jitter")) draft.notes.add("Jitter is left out.");
        const values = {
          // tc, which Mini-NDN hands the value to, reads a bare number as microseconds.
          delayMs: delay === undefined ? undefined : draft.delayMs(delay, "us", line),
          loss: loss === undefined ? undefined : draft.number(loss.replace(/%$/, ""), "the loss", line) / 100,
        };
        if (delay && !/s$/i.test(delay)) draft.notes.add("Delays with no unit were read as microseconds.");
        const end = (name: string): string => spelling.get(name.toLowerCase()) ?? name;
        links.push(() => draft.addLink(end(match[1]), end(match[2]), values, line));
      } else {
        draft.notes.add(`The section [${section}] is left out.`);
      }
    }
    for (const add of links) add();
  },
};
