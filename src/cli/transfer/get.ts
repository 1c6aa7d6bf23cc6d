import { randomUUID } from "node:crypto";
import { createWriteStream, openSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { getSystemErrorMap } from "node:util";

import { SingleBar } from "cli-progress";

import { UserError } from "../../base/errors.js";
import { Consumer } from "./consumer.js";
import { Download } from "./download.js";
import { readName, showName } from "./names.js";

export interface GetOptions {
  router?: string;
  output?: string;
  level?: number;
  /** In seconds. */
  timeout: number;
  quiet?: boolean;
}

export async function get(uri: string, { router, output, level, timeout, quiet }: GetOptions): Promise<void> {
  const name = readName(uri);
  const consumer = await Consumer.connect(router, level);
  // The bar would be drawn over content that goes to the same terminal.
  const showsBar = !quiet && process.stderr.isTTY && (output !== undefined || !process.stdout.isTTY);
  let bar: SingleBar | undefined;
  try {
    const target = openTarget(output);
    const startedAt = performance.now();
    const download = await Download.open(consumer, name, timeout * 1000);
    let bytes = 0;
    const megabits = (): string => ((bytes * 8) / 1000 / (performance.now() - startedAt)).toFixed(1);
    if (showsBar) bar = startBar(download.segments);
    async function* counted(): AsyncGenerator<Uint8Array> {
      for await (const content of download.contents()) {
        bytes += content.length;
        bar?.increment({ megabytes: (bytes / 1e6).toFixed(1), megabits: megabits() });
        yield content;
      }
    }
    // Ending an output that is a socket would end it for the shell that shares it, too.
    await pipeline(counted, target.stream, { end: output !== undefined });
    target.finish?.();
    bar?.stop();
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(2);
    if (!quiet) console.error(`${showName(download.name)}: ${bytes} bytes in ${seconds} s (${megabits()} Mbit/s)`);
  } catch (error) {
    const { code, errno } = error as NodeJS.ErrnoException;
    if (code === "EPIPE") return; // the reader has had enough
    if (errno === undefined) throw error;
    throw new UserError(`cannot write ${output ?? "the output"}: ${getSystemErrorMap().get(errno)?.[1] ?? code}`);
  } finally {
    bar?.stop();
    consumer.close();
  }
}

/** A file is written beside its place and moved there when whole, so that a failure leaves what was there before. */
function openTarget(file: string | undefined): { stream: Writable; finish?: () => void } {
  if (file === undefined) return { stream: process.stdout };
  const existing = statSync(file, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) return { stream: createWriteStream(file, { fd: openSync(file, "w") }) };
  const place = existing ? realpathSync(file) : file;
  const partial = join(dirname(place), `.cairn-${randomUUID()}.part`);
  process.once("exit", () => rmSync(partial, { force: true }));
  process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
  const fd = openSync(partial, "wx", existing?.mode);
  return { stream: createWriteStream(partial, { fd }), finish: () => renameSync(partial, place) };
}

function startBar(segments: number | undefined): SingleBar {
  const format = `${segments ? "{bar} {percentage}% | " : ""}{megabytes} MB | {megabits} Mbit/s`;
  const bar = new SingleBar({
    format,
    barCompleteChar: "█",
    barIncompleteChar: "░",
    clearOnComplete: true,
    linewrap: true,
  });
  bar.start(segments ?? Number.MAX_SAFE_INTEGER, 0, { megabytes: "0.0", megabits: "0.0" });
  return bar;
}
