import type { Draft } from "../draft.js";
import { megabitsOf, packetsOf } from "../units.js";
import { type Format, rowsOf } from "./format.js";

/** After `router`: `name city y x`. After `link`: `from to bandwidth metric delay queue loss`. */
export const ndnSim: Format = {
  name: "ndnSIM",
  recognises: (text) => /^[ \t]*router[ \t]*(#.*)?$/im.test(text),
  read(text, draft) {
    const stated = (name: string, field: string | undefined, read: (text: string) => number): number | undefined => {
      if (field === undefined) return undefined;
      if (read(field) > 0 && Number.isFinite(read(field))) return read(field);
      draft.passOver("links", name);
      return undefined;
    };
    let section: string | undefined;
    for (const { line, text: row, fields } of rowsOf(text)) {
      if (/^(router|link)$/i.test(row)) {
        section = row.toLowerCase();
      } else if (section === "router") {
        const [y, x] = fields.slice(2, 4).map((field) => draft.number(field, "the position", line));
        draft.addRouter({ id: fields[0], x, y }, line);
        if (fields[1] && fields[1] !== "NA") draft.passOver("routers", "city");
        if (fields[4]) draft.passOver("routers", "system id");
      } else if (section === "link") {
        const [from, to, bandwidth, metric, delay, queue, errorModel, more] = withUnitsJoined(fields);
        if (!from || !to) throw draft.error(line, 'expected a link, as in "a b 1Mbps 1 10ms"');
        if (more) draft.passOver("links", "fields after the loss");
        if (delay && /[\d.]$/.test(delay)) draft.notes.add("Delays with no unit were read as seconds.");
        const values = {
          cost: metric ? draft.number(metric, "the metric", line) : undefined,
          delayMs: delay ? draft.delayMs(delay, "s", line) : undefined,
          loss: errorModel ? packetLoss(errorModel, draft, line) : undefined,
          statedBandwidthMbps: stated("bandwidth", bandwidth, (text) => megabitsOf(text, "bps")),
          statedQueuePackets: stated("queue", queue, (text) =>
            Math.floor(packetsOf(/Max(?:Packets|Size)=([^,]*)/i.exec(text)?.[1] ?? text, "")),
          ),
        };
        draft.addLink(from, to, values, line);
      }
    }
  },
};

/** `10 ms` is one field. The first two are names, whatever they look like. */
function withUnitsJoined([from, to, ...values]: string[]): Array<string | undefined> {
  const joined = values.join(" ").replace(/(?<=\d) (?=([mun]?s|[kmg]?b(ps|\/s))( |$))/gi, "");
  return [from, to, ...(joined ? joined.split(" ") : [])];
}

function packetLoss(errorModel: string, draft: Draft, line: number): number | undefined {
  if (/RateErrorModel/i.test(errorModel) && /ERROR_UNIT_PACKET/i.test(errorModel)) {
    return draft.number(/ErrorRate=([^,]*)/i.exec(errorModel)?.[1], "ErrorRate", line);
  }
  draft.notes.add("Error models other than RateErrorModel per packet are left out.");
  return undefined;
}
