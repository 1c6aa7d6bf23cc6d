import type { Draft } from "../draft.js";
import { BANDWIDTH_NOTE, type Format, rowsOf } from "./format.js";

/** After `router`: `name city y x`. After `link`: `from to bandwidth metric delay queue loss`. */
export const ndnSim: Format = {
  name: "ndnSIM",
  recognises: (text) => /^[ \t]*router[ \t]*(#.*)?$/im.test(text),
  read(text, draft) {
    let section: string | undefined;
    for (const { line, text: row, fields } of rowsOf(text)) {
      if (/^(router|link)$/i.test(row)) {
        section = row.toLowerCase();
      } else if (section === "router") {
        const [y, x] = fields.slice(2, 4).map((field) => draft.number(field, "the position", line));
        draft.addRouter({ id: fields[0], x, y }, line);
      } else if (section === "link") {
        const [from, to, bandwidth, metric, delay, , errorModel] = fields as Array<string | undefined>;
        if (!from || !to) throw draft.error(line, 'expected a link, as in "a b 1Mbps 1 10ms"');
        if (bandwidth) draft.notes.add(BANDWIDTH_NOTE);
        if (delay && !/s$/i.test(delay)) draft.notes.add("Delays with no unit were read as seconds.");
        const values = {
          cost: metric ? draft.number(metric, "the metric", line) : undefined,
          delayMs: delay ? draft.delayMs(delay, "s", line) : undefined,
          loss: errorModel ? packetLoss(errorModel, draft, line) : undefined,
        };
        draft.addLink(from, to, values, line);
      }
    }
  },
};

function packetLoss(errorModel: string, draft: Draft, line: number): number | undefined {
  if (/RateErrorModel/i.test(errorModel) && /ERROR_UNIT_PACKET/i.test(errorModel)) {
    return draft.number(/ErrorRate=([^,]*)/i.exec(errorModel)?.[1], "ErrorRate", line);
  }
  draft.notes.add("Error models other than RateErrorModel per packet are left out.");
  return undefined;
}
