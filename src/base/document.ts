import type { z } from "zod";

import { InputError, type Place } from "./errors.js";
import { explain, type KeyPath } from "./schema-errors.js";
import { restoreText } from "./schema-shape.js";
import { json } from "./syntax/json.js";
import { MAX_NESTING, type Syntax, SyntaxFault, TOO_DEEP } from "./syntax/syntax.js";
import { yaml } from "./syntax/yaml.js";
import { readText } from "./text-file.js";

/**
 * Which values are text is known from a schema, in `validate`. Secrets cannot wait for that: an experiment hands
 * them on to its routers inside settings that only the router reads.
 */
export const SECRET_KEYS = ["key", "secret", "password"];

/** How many values a file may have for each character, once its aliases are written out. */
const MAX_EXPANSION = 100;

/** A YAML or JSON file that can say on which line each of its values stands, and how it was typed. */
export class InputDocument {
  static read(file: string): InputDocument {
    return InputDocument.parse(readText(file), file);
  }

  static parse(text: string, file: string): InputDocument {
    try {
      const { syntax, value } = parseEither(text);
      const document = new InputDocument(value ?? {}, file, { text, syntax });
      document.inspect(value, [], { values: MAX_EXPANSION * (text.length + 1) });
      return document;
    } catch (error) {
      if (!(error instanceof SyntaxFault)) throw error;
      throw new InputError({ file, line: error.line, key: keyOf(error.path) }, error.message);
    }
  }

  /** With no `written`, wraps a value that a program made; `file` then only labels errors. */
  constructor(
    readonly value: unknown,
    readonly file: string,
    private readonly written?: { text: string; syntax: Syntax; asTyped?: unknown },
  ) {}

  /**
   * The value at `path`, as `schema` reads it. Where the schema wants text, `007` and `1.10` are as they were typed.
   * Throws an InputError for the first thing wrong.
   */
  validate<Schema extends z.ZodType>(
    schema: Schema,
    value: unknown = this.value,
    path: KeyPath = [],
  ): z.output<Schema> {
    const restored = restoreText(schema, value, (rest) => this.place([...path, ...rest]).typed?.());
    const result = schema.safeParse(restored, { reportInput: true });
    if (result.success) return result.data;
    const problem = explain(schema, result.error.issues);
    throw this.error([...path, ...problem.path], problem.cause);
  }

  error(path: KeyPath, cause: string): InputError {
    return new InputError(this.place(path), cause);
  }

  /** Where `path` stands or, if it is missing, its nearest parent. */
  place(path: KeyPath): Place {
    const { file, written } = this;
    if (!written) return { file, key: keyOf(path) };
    // Each of these parses the file again, so neither is worked out until it is wanted.
    return {
      file,
      key: keyOf(path),
      get line() {
        return written.syntax.lineOf(written.text, path);
      },
      typed() {
        let found = (written.asTyped ??= written.syntax.parseAsTyped(written.text));
        for (const step of path) found = (found as Record<PropertyKey, unknown> | undefined)?.[step];
        return typeof found === "string" ? found : undefined;
      },
    };
  }

  /** Bounds what aliases can make of a short file, and gives secrets their text. */
  private inspect(value: unknown, path: PropertyKey[], left: { values: number }): void {
    if (left.values-- < 0) throw this.error(path.slice(0, 1), "repeats too much through its aliases");
    if (typeof value !== "object" || value === null) return;
    if (path.length >= MAX_NESTING) throw this.error(path.slice(0, 1), TOO_DEEP);
    const parent = value as Record<PropertyKey, unknown>;
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      path.push(key);
      if (typeof parent[key] === "number" && SECRET_KEYS.includes(key as string)) {
        const typed = this.place(path).typed?.();
        if (typed !== undefined && typed !== String(parent[key])) parent[key] = typed;
      }
      this.inspect(parent[key], path, left);
      path.pop();
    }
  }
}

function parseEither(text: string): { syntax: Syntax; value: unknown } {
  try {
    return { syntax: json, value: json.parse(text) };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return { syntax: yaml, value: yaml.parse(text) };
  }
}

function keyOf(path: KeyPath): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
  return steps.join("").replace(/^\./, "");
}
