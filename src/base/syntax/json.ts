import type { KeyPath } from "../schema-errors.js";
import { lineAt, MAX_NESTING, offsetOf, requireRoom, type Syntax, SyntaxFault, TOO_DEEP } from "./syntax.js";

const HEAP_PER_VALUE = 128;

/** `JSON.parse`, after a scan for what it lets pass: repeated keys, and more values than memory holds. */
export const json: Syntax = {
  parse(text) {
    let values = 0;
    let repeated: SyntaxFault | undefined;
    walk(text, (path, offset, isRepeated) => {
      values++;
      if (isRepeated) repeated ??= new SyntaxFault("is given twice", lineAt(text, offset), [...path]);
    });
    requireRoom(values, HEAP_PER_VALUE, "raise --max-old-space-size");
    const value: unknown = JSON.parse(text);
    if (repeated) throw repeated;
    return value;
  },
  parseAsTyped: (text): unknown => JSON.parse(quoteScalars(text)),
  lineOf: (text, path) =>
    lineAt(
      text,
      offsetOf(path, (visit) => walk(text, visit)),
    ),
};

/** Valid JSON, with its numbers and truth values in quotes. */
export function quoteScalars(text: string): string {
  const tokens = /"|true|false|-?\d[\d.eE+-]*/g;
  let [quoted, copied] = ["", 0];
  for (let token = tokens.exec(text); token; token = tokens.exec(text)) {
    if (token[0] === '"') {
      tokens.lastIndex = endOfString(text, token.index);
    } else {
      quoted += [text.slice(copied, token.index), token[0], ""].join('"');
      copied = tokens.lastIndex;
    }
  }
  return quoted + text.slice(copied);
}

/** Visits each item of a list and each key of a mapping. Stops at the first thing that is not JSON. */
function walk(text: string, visit: (path: KeyPath, offset: number, isRepeated?: boolean) => void): void {
  const path: Array<string | number> = [];
  /** For each open bracket, the keys so far; none in a list. */
  const open: Array<Set<string> | undefined> = [];
  const tokens = /\s*("|[{}[\],:]|true|false|null|-?\d[\d.eE+-]*)/y;
  let startsEntry = true;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const token = match[1];
    const offset = tokens.lastIndex - token.length;
    const keys = open.at(-1);
    if (token === '"') tokens.lastIndex = endOfString(text, offset);
    if (token === "]" || token === "}") {
      open.pop();
      path.pop();
    } else if (startsEntry && keys && token === '"') {
      const written = text.slice(offset, tokens.lastIndex);
      const key = written.includes("\\") ? (JSON.parse(written) as string) : written.slice(1, -1);
      path[path.length - 1] = key;
      visit(path, offset, keys.size === keys.add(key).size);
    } else if (startsEntry) {
      if (open.length > 0 && !keys) (path[path.length - 1] as number)++;
      visit(path, offset);
    }
    if (token === "[" || token === "{") {
      if (open.length >= MAX_NESTING)
        throw new SyntaxFault(TOO_DEEP, lineAt(text, offset), open[0] ? path.slice(0, 1) : []);
      open.push(token === "{" ? new Set() : undefined);
      path.push(-1);
    }
    startsEntry = token === "[" || token === "{" || token === ",";
  }
}

/** The offset after the quotation mark that closes the one at `start`. */
function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === '"') return at + 1;
  }
  return text.length;
}
