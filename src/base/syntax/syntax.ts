import { getHeapStatistics } from "node:v8";

import type { KeyPath } from "../schema-errors.js";

export const MAX_NESTING = 32;

/** A way of writing values as text. Each method throws a SyntaxFault for text that it cannot take. */
export interface Syntax {
  parse(text: string): unknown;
  /** The same tree, with each number and truth value as the text that was typed. */
  parseAsTyped(text: string): unknown;
  /** The line on which `path` stands or, if it is missing, its nearest parent. */
  lineOf(text: string, path: KeyPath): number;
}

export class SyntaxFault extends Error {
  constructor(
    cause: string,
    readonly line?: number,
    readonly path: KeyPath = [],
  ) {
    super(cause);
  }
}

export const TOO_DEEP = `is nested more than ${MAX_NESTING} deep`;

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** A parser that runs out of heap aborts the process, so a file with too many values is refused beforehand. */
export function requireRoom(values: number, bytesEach: number, advice: string): void {
  const most = Math.floor(getHeapStatistics().heap_size_limit / bytesEach);
  if (values > most) throw new SyntaxFault(`has more than ${most} values, too many for Node's heap; ${advice}`);
}

/** Calls `visit` at the start of each value and key. `path` is valid only during the call. */
export type Walk = (visit: (path: KeyPath, offset: number) => void) => void;

/** Where the first value begins that has most of `path`. */
export function offsetOf(path: KeyPath, walk: Walk): number {
  const best = { depth: -1, offset: 0 };
  walk((here, offset) => {
    if (here.length <= best.depth || here.length > path.length) return;
    if (here.every((step, depth) => String(step) === String(path[depth]))) {
      Object.assign(best, { depth: here.length, offset });
    }
  });
  return best.offset;
}
