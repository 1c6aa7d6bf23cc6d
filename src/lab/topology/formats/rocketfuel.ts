import { basename } from "node:path";

import { type Format, rowsOf } from "./format.js";

/** `uid @place + bb (degree) &external -> <uid> <uid> {-uid} =name rN`; a negative uid is another network's router. */
export const rocketfuelMap: Format = {
  name: "Rocketfuel map",
  recognises: (text) => /^[ \t]*\d+[ \t]+@.{0,500}->/m.test(text),
  read(text, draft) {
    const rows = rowsOf(text);
    const own = rows.filter(({ fields }) => !/^-\d+$/.test(fields[0]));
    if (own.length < rows.length) draft.notes.add(`External routers left out: ${rows.length - own.length}.`);
    for (const { line, text: row, fields } of own) {
      if (!/^\d+$/.test(fields[0]) || !row.includes("->")) {
        throw draft.error(line, 'expected a router, as in "1 @City (1) -> <2> =name r0"');
      }
      const place = fields[1].replace(/^@/, "").replaceAll("+", " ");
      draft.addRouter({ id: fields[0], label: place.length > 1 ? place : undefined }, line);
    }
    for (const { line, text: row, fields } of own) {
      for (const [, neighbor] of row.matchAll(/<([^<>]*)>/g)) draft.addLink(fields[0], neighbor, {}, line);
    }
  },
};

/** `from to value`. Only the file's name tells whether the values are latencies or weights. */
export const rocketfuelLinks: Format = {
  name: "Rocketfuel links",
  // One bad line must not hide the format, or its error could not name the line.
  recognises(text) {
    const rows = rowsOf(text.slice(0, 4096));
    const isLink = (fields: string[]): boolean => fields.length === 3 && /^[\d.]+$/.test(fields[2]);
    const links = rows.filter(({ fields }) => isLink(fields) && !fields[0].endsWith(":") && fields[0] !== "-");
    return links.length > 0 && links.length >= rows.length / 2;
  },
  read(text, draft) {
    const areWeights = /weight/i.test(basename(draft.file));
    draft.notes.add(
      areWeights
        ? `The values are link costs, since the file's name has "weight" in it.`
        : `The values are delays in ms, since the file's name does not have "weight" in it.`,
    );
    for (const { line, fields } of rowsOf(text)) {
      if (fields.length !== 3) throw draft.error(line, 'expected a link, as in "from to 7"');
      const [from, to] = fields;
      const value = draft.number(fields[2], "the link's value", line);
      for (const id of [from, to]) if (!draft.has(id)) draft.addRouter({ id }, line);
      draft.addLink(from, to, areWeights ? { cost: value } : { delayMs: value }, line);
    }
  },
};
