import type { Draft } from "../draft.js";
import { type Format, rowsOf } from "./format.js";
import { meaningOfValues } from "./table.js";

/** `uid @place + bb (degree) &external -> <uid> <uid> {-uid} =name rN`; a negative uid is another network's router. */
export const rocketfuelMap: Format = {
  name: "Rocketfuel map",
  recognises: (text) => /^[ \t]*\d+[ \t]+@.{0,500}->/m.test(text),
  read(text, draft) {
    const isExternal = ([uid]: string[]): boolean => /^-\d+$/.test(uid);
    let external = 0;
    for (const { line, text: row, fields } of rowsOf(text)) {
      if (isExternal(fields)) {
        external++;
        continue;
      }
      if (!/^\d+$/.test(fields[0]) || !row.includes("->")) {
        throw draft.error(line, 'expected a router, as in "1 @City (1) -> <2> =name r0"');
      }
      const place = fields[1].replace(/^@/, "").replaceAll("+", " ");
      draft.addRouter({ id: fields[0], label: place.length > 1 ? place : undefined }, line);
    }
    if (external > 0) draft.notes.add(`External routers left out: ${external}.`);
    for (const { line, text: row, fields } of rowsOf(text)) {
      if (isExternal(fields)) continue;
      for (const [, neighbor] of row.matchAll(/<([^<>]*)>/g)) draft.addLink(fields[0], neighbor, {}, line);
    }
  },
};

/** `from to value`. Only the file's name tells whether the values are latencies or weights. */
export const rocketfuelLinks: Format = {
  name: "Rocketfuel links",
  // One bad line must not hide the format, or its error could not name the line.
  recognises(text) {
    const rows = [...rowsOf(text.slice(0, 4096))];
    const isLink = (fields: string[]): boolean => fields.length === 3 && /^[\d.]+$/.test(fields[2]);
    const links = rows.filter(
      ({ fields }) => isLink(fields) && !fields[0].endsWith(":") && fields[0] !== "-" && !/[,;]$/.test(fields[0]),
    );
    return links.length > 0 && links.length >= rows.length / 2;
  },
  read(text, draft) {
    const meaning = meaningOfValues(draft);
    for (const { from, to, value, line } of valuedLinks(text, draft)) {
      for (const id of [from, to]) if (!draft.has(id)) draft.addRouter({ id }, line);
      draft.addLink(from, to, { [meaning]: value }, line);
    }
  },
};

/** Gives the links of `draft` the costs in a Rocketfuel file of weights, which `weights` stands for. */
export function addWeights(text: string, weights: Draft, draft: Draft): void {
  const weighted = new Set<object>();
  for (const { from, to, value, line } of valuedLinks(text, weights)) {
    if (from === to) continue;
    const link = draft.linkBetween(from, to);
    if (!link)
      throw weights.error(line, `${draft.file} has no link from ${JSON.stringify(from)} to ${JSON.stringify(to)}`);
    weights.checkValues({ cost: value }, line);
    if (weighted.size < weighted.add(link).size) link.cost = value;
    else if (link.cost !== value) draft.notes.add("Where weights for the same link differ, the first one holds.");
  }
}

function* valuedLinks(
  text: string,
  draft: Draft,
): Generator<{ from: string; to: string; value: number; line: number }> {
  for (const { line, fields } of rowsOf(text)) {
    if (fields.length !== 3) throw draft.error(line, 'expected a link, as in "from to 7"');
    yield { from: fields[0], to: fields[1], value: draft.number(fields[2], "the link's value", line), line };
  }
}
