import { decimalOf } from "../../numbers.js";
import { type Format, rowsOf } from "./format.js";

/** After `Nodes: ( n )`: `id x y ...`. After `Edges: ( n )`: `id from to length delay bandwidth ...`. */
export const brite: Format = {
  name: "BRITE",
  recognises: (text) => /^[ \t]*Topology:[ \t]*\([ \t]*\d+[ \t]+Nodes/im.test(text),
  read(text, draft) {
    const promised = new Map<string, { count: number; line: number }>();
    let section: string | undefined;
    for (const { line, text: row, fields } of rowsOf(text)) {
      const heading = /^(nodes|edges):\s*\(\s*(\d+)/i.exec(row);
      if (heading) {
        section = heading[1].toLowerCase();
        promised.set(section, { count: Number(heading[2]), line });
      } else if (section === "nodes") {
        const [x, y] = [fields[1], fields[2]].map((field) => draft.number(field, "the position", line));
        draft.addRouter({ id: fields[0], x, y }, line);
      } else if (section === "edges") {
        // BRITE writes -1 where its model has no delay.
        const delayMs = draft.number(fields[4], "the delay", line);
        const statedBandwidthMbps = decimalOf(fields[5] ?? "") > 0 ? Number(fields[5]) : undefined;
        draft.addLink(
          fields[1],
          fields[2],
          { delayMs: delayMs === -1 ? undefined : delayMs, statedBandwidthMbps },
          line,
        );
      }
    }
    for (const [name, found] of Object.entries({ nodes: draft.routers.length, edges: draft.linkRecords })) {
      const heading = promised.get(name);
      if (!heading) throw draft.error(undefined, `has no section of ${name}; is it cut short?`);
      if (heading.count !== found)
        throw draft.error(heading.line, `announces ${heading.count} ${name} but has ${found}`);
    }
    draft.notes.add("The file states no units: delays were read as ms, and bandwidths as Mbit/s.");
    for (const name of ["length", "AS", "type"]) draft.passOver("links", name);
  },
};
