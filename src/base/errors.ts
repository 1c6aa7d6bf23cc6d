import { getSystemErrorMap } from "node:util";

import { closest } from "fastest-levenshtein";

/** A failure that the user can act on. The command line prints its message, with no stack, and exits with 1. */
export class UserError extends Error {
  readonly exitCode: number = 1;
}

/** Where in a user's input something stands. */
export interface Place {
  file: string;
  line?: number;
  key?: string;
  /** The text that was typed for the number or truth value that stands there. */
  typed?: () => string | undefined;
}

/** Bad input. Reads `file:line: key: cause`, and exits with 2. */
export class InputError extends UserError {
  override readonly exitCode = 2;

  constructor({ file, line, key }: Place, cause: string) {
    super(`${file}${line === undefined ? "" : `:${line}`}: ${key ? `${key}: ` : ""}${cause}`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** As in "no space left on device". */
export function systemMessageOf(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}

/** Says that `word` is not a known `what`, and which of `valid` is nearest. */
export function unknownWord(what: string, word: string, valid: readonly string[]): string {
  const folded = valid.map((one) => one.toLowerCase());
  const nearest = valid[folded.indexOf(closest(word.slice(0, 100).toLowerCase(), folded))] as string | undefined;
  const why = nearest?.toLowerCase() === word.toLowerCase() ? " Letter case matters." : "";
  const hint = nearest === undefined ? "" : `; did you mean "${nearest}"?${why}`;
  return `unknown ${what} ${JSON.stringify(word)}${hint}`;
}
