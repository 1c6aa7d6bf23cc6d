import type { Draft } from "../draft.js";

export interface Format {
  name: string;
  recognises(text: string): boolean;
  read(text: string, draft: Draft): void;
}

export interface Row {
  line: number;
  text: string;
  fields: string[];
}

/** The lines that say something: not blank, and without their `#` comments. */
export function rowsOf(text: string): Row[] {
  return text.split("\n").flatMap((raw, index) => {
    const text = raw.replace(/(^|\s)#.*/s, "").trim();
    return text === "" ? [] : [{ line: index + 1, text, fields: text.split(/\s+/) }];
  });
}

export const BANDWIDTH_NOTE = "Bandwidths and queues are left out: links have delay and loss only.";
