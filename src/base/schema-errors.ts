import type { z } from "zod";

import { unknownWord } from "./errors.js";
import { keysAt } from "./schema-shape.js";

export type KeyPath = readonly PropertyKey[];

export interface Problem {
  path: KeyPath;
  cause: string;
}

const EXPECTED: Record<string, string> = { int: "an integer", boolean: "true or false" };

/** Puts the most telling of zod's issues into a user's words. */
export function explain(schema: z.ZodType, issues: readonly z.core.$ZodIssue[], parent: KeyPath = []): Problem {
  // A misspelt key also makes the right one missing: the misspelling is the cause.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = [...parent, ...issue.path];
  switch (issue.code) {
    case "unrecognized_keys":
      return { path: [...path, issue.keys[0]], cause: unknownWord("key", issue.keys[0], keysAt(schema, path)) };
    case "invalid_value":
      if (typeof issue.input !== "string") break;
      return { path, cause: unknownWord("value", issue.input, issue.values.map(String)) };
    case "invalid_type":
      if (issue.input === undefined) return { path, cause: "is missing" };
      return { path, cause: `expected ${EXPECTED[issue.expected] ?? issue.expected}, found ${show(issue.input)}` };
    case "invalid_union": {
      // Of the forms that a value may take, the one that was meant is one whose outer type is right.
      const meant = issue.errors.filter(([first]) => first.path.length > 0 || !isOfAnotherType(first, issue.input));
      const [nearest] = (meant.length > 0 ? meant : issue.errors).toSorted((a, b) => a.length - b.length);
      if (nearest) return explain(schema, nearest, path);
    }
  }
  return { path, cause: issue.message.replace(/^[A-Z]/, (letter) => letter.toLowerCase()) };
}

function isOfAnotherType(issue: z.core.$ZodIssue, input: unknown): boolean {
  return issue.code === "invalid_type" || (issue.code === "invalid_value" && typeof issue.values[0] !== typeof input);
}

function show(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (typeof value === "object") return value === null ? "nothing" : "a mapping";
  return typeof value === "number" ? String(value) : JSON.stringify(value).slice(0, 80);
}
