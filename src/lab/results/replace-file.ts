import { closeSync, openSync, renameSync, writeFileSync } from "node:fs";

/** By renaming, so that the file is never seen half written. */
export function replaceFile(file: string, pieces: Iterable<string | Uint8Array>): void {
  const descriptor = openSync(`${file}.part`, "w");
  try {
    for (const piece of pieces) writeFileSync(descriptor, piece);
  } finally {
    closeSync(descriptor);
  }
  renameSync(`${file}.part`, file);
}
