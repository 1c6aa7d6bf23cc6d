import { fstatSync, statSync, writeFileSync, writeSync } from "node:fs";

import { systemMessageOf } from "../base/errors.js";

/**
 * Makes a failed write to stdout or stderr end the command with 1; `console` would hide it. A closed pipe is no
 * failure: its reader has had enough, and the command goes on to write its files.
 */
export function guardOutput(): void {
  let failure: unknown;
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") failure ??= error;
    });
    if (!fstatSync(stream.fd).isFile()) continue;
    // Node takes a short write to a file for a whole one, and that is how a disk fills up.
    stream._write = (chunk: Buffer, _encoding, done) => {
      try {
        writeFileSync(stream.fd, chunk);
      } catch (error) {
        return done(error as Error);
      }
      done();
    };
  }
  // Node's `realpath` consults the latest stat, and after one of a pipe it stops following links, as to a package.
  statSync(process.execPath);
  process.once("exit", (code) => {
    if (code !== 0 || !failure) return;
    process.exitCode = 1;
    try {
      writeSync(process.stderr.fd, `cairn: cannot write the output: ${systemMessageOf(failure)}\n`);
    } catch {
      // Only the exit code is left to say it.
    }
  });
}
