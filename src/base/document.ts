import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import type { z } from "zod";

import { InputError, messageOf, type Place } from "./errors.js";
import { explain, type KeyPath } from "./schema-errors.js";
import { readText } from "./text-file.js";

export const MAX_NESTING = 32;

/** A YAML or JSON file that can say on which line each of its values stands. */
export class InputDocument {
  static read(file: string): InputDocument {
    return InputDocument.parse(readText(file), file);
  }

  static parse(text: string, file: string): InputDocument {
    let value: unknown;
    try {
      // Far quicker than the YAML parser, which is then needed only to place an error.
      value = JSON.parse(text);
    } catch {
      value = parseYaml(text, file);
    }
    const document = new InputDocument(value ?? {}, file, text);
    document.checkNesting(value, []);
    return document;
  }

  /** With no `text`, wraps a value that a program made; `file` then only labels errors. */
  constructor(
    readonly value: unknown,
    readonly file: string,
    private readonly text?: string,
  ) {}

  /** The value at `path`, as `schema` reads it. Throws an InputError for the first thing wrong. */
  validate<Schema extends z.ZodType>(
    schema: Schema,
    value: unknown = this.value,
    path: KeyPath = [],
  ): z.output<Schema> {
    const result = schema.safeParse(value, { reportInput: true });
    if (result.success) return result.data;
    const problem = explain(schema, result.error.issues);
    throw this.error([...path, ...problem.path], problem.cause);
  }

  error(path: KeyPath, cause: string): InputError {
    return new InputError(this.place(path), cause);
  }

  /** Where `path` stands or, if it is missing, its nearest parent. */
  place(path: KeyPath): Place {
    const key = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`)).join("");
    return { file: this.file, line: this.lineOf(path), key: key.replace(/^\./, "") };
  }

  private lineOf(path: KeyPath): number | undefined {
    if (this.text === undefined) return undefined;
    const { document, lines } = parseWithLines(this.text);
    let node: unknown = document.contents;
    let offset = document.contents?.range?.[0] ?? 0;
    for (const step of path) {
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
      node = isSeq(node) ? node.items[step as number] : pair?.value;
      const start = pair?.key ?? node;
      if (!isNode(start)) break;
      offset = start.range?.[0] ?? offset;
    }
    return lines.linePos(offset).line;
  }

  private checkNesting(value: unknown, path: PropertyKey[]): void {
    if (typeof value !== "object" || value === null) return;
    if (path.length >= MAX_NESTING) throw this.error(path.slice(0, 1), `is nested more than ${MAX_NESTING} deep`);
    for (const [key, child] of Object.entries(value)) {
      path.push(Array.isArray(value) ? Number(key) : key);
      this.checkNesting(child, path);
      path.pop();
    }
  }
}

function parseWithLines(text: string): { document: Document; lines: LineCounter } {
  const lines = new LineCounter();
  return {
    document: parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true, logLevel: "error" }),
    lines,
  };
}

function parseYaml(text: string, file: string): unknown {
  const { document, lines } = parseWithLines(text);
  const [error] = document.errors;
  if (error) {
    const cause = error.code === "RESOURCE_EXHAUSTION" ? `is nested more than ${MAX_NESTING} deep` : error.message;
    throw new InputError({ file, line: lines.linePos(error.pos[0]).line }, cause);
  }
  try {
    return document.toJS();
  } catch (cause) {
    throw new InputError({ file }, messageOf(cause));
  }
}
