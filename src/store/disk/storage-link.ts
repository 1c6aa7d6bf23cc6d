import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { type Clock, every } from "../../base/clock.js";
import type { Reading } from "./disk.js";
import { BLOCKS_FILE, FORMAT_FILE } from "./folder.js";
import { encodeRequest, Kind, LENGTH_BYTES, READS_FD, type Report, WRITES_FD } from "./messages.js";
import type { DiskSettings } from "./settings.js";

const PROGRAM = fileURLToPath(new URL("storage-end.js", import.meta.url));
/** How a process ends that follows a wrong pointer in a mapped file. */
const CRASHES: readonly unknown[] = ["SIGSEGV", "SIGBUS", "SIGABRT", "SIGFPE", "SIGILL", "SIGTRAP"];
/** Without these, glibc returns each commit's memory to the system, and faults it in again for the next. */
const MALLOC = { MALLOC_MMAP_THRESHOLD_: String(2 ** 20), MALLOC_TRIM_THRESHOLD_: String(2 ** 25) };

/** A storage end that owes an answer, and gives none for between once and twice this long, is stuck. */
const STUCK_MS = 30_000;

/** The router's side of one storage end, from its start to its exit. */
export class StorageLink {
  /** Why it ended. */
  readonly ended: Promise<Report>;
  private readonly child: ChildProcess;
  private readonly writes: Socket;
  private readonly reads: Socket;
  private lastWords: Report | undefined;
  /** Reads that are not answered yet, from `answered` on, and those of them that are not sent yet. */
  private readers: Array<(reading: Reading) => void> = [];
  private answered = 0;
  private unsent: Buffer[] = [];
  private isCommitting = false;
  /** Whether each socket owed an answer at the last look, and has given none since. */
  private readonly silent = { writes: false, reads: false };
  private partial: Buffer = Buffer.alloc(0);

  constructor(
    private readonly clock: Clock,
    { path, maxBytes }: DiskSettings,
    startEmpty: boolean,
    onReport: (report: Report) => void,
  ) {
    const args = [PROGRAM, join(path, BLOCKS_FILE), join(path, FORMAT_FILE), String(maxBytes)];
    this.child = spawn(process.execPath, startEmpty ? [...args, "--empty"] : args, {
      stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
      env: { ...MALLOC, ...process.env },
    });
    const watchdog = every(clock, STUCK_MS, () => {
      const { silent } = this;
      if (silent.writes || silent.reads) {
        // Told at once: a process that waits for a disk may take long to die.
        this.stop({ trouble: "failed", cause: `the storage process has not answered for ${STUCK_MS / 1000} s` });
        onReport({ ...this.lastWords, trouble: "failed" });
      }
      silent.writes = this.isCommitting;
      silent.reads = this.readers.length > 0;
    });
    this.child.once("exit", () => watchdog.cancel()).once("error", () => watchdog.cancel());
    this.ended = new Promise<Report>((resolve) => {
      this.child.on("error", ({ message }) => resolve({ trouble: "failed", cause: message }));
      this.child.on("close", (status, signal) => {
        const cause = `the storage process ended with ${signal ?? `status ${status}`}`;
        resolve(this.lastWords ?? { trouble: CRASHES.includes(signal) ? "damaged" : "failed", cause });
      });
    }).finally(() => this.abandonReads());
    this.writes = this.child.stdio[WRITES_FD] as Socket;
    this.reads = this.child.stdio[READS_FD] as Socket;
    // `ended` tells of every failure.
    this.reads.on("error", () => undefined).on("data", (chunk: Buffer) => this.onAnswers(chunk));
    createInterface(this.writes)
      .on("error", () => undefined)
      .on("line", (line) => {
        const report = reportIn(line);
        this.isCommitting = this.silent.writes = false;
        if (report.trouble && report.trouble !== "full") this.lastWords ??= report;
        else if (!this.lastWords) onReport(report);
      });
    this.writes.on("error", () => undefined);
  }

  /** The blocks must stay as they are until the commit is reported. */
  commit(drops: readonly number[], puts: ReadonlyArray<[number, Buffer]>): void {
    const { writes } = this;
    this.isCommitting = true;
    writes.cork();
    for (const block of drops) writes.write(encodeRequest(Kind.Drop, block));
    for (const [block, bytes] of puts) {
      writes.write(encodeRequest(Kind.Put, block, bytes.length));
      writes.write(bytes);
    }
    writes.write(encodeRequest(Kind.Commit, 0));
    writes.uncork();
  }

  read(kind: number, subject: number, done: (reading: Reading) => void): void {
    this.readers.push(done);
    if (this.unsent.push(encodeRequest(kind, subject)) > 1) return;
    this.clock.after(0, () => this.reads.write(Buffer.concat(this.unsent.splice(0))));
  }

  stop(why?: Report): void {
    this.lastWords ??= why;
    this.child.kill("SIGKILL");
  }

  private onAnswers(chunk: Buffer): void {
    this.silent.reads = false;
    // Only the answer that lies across two chunks is copied.
    const { partial } = this;
    const missing =
      partial.length < LENGTH_BYTES ? chunk.length : LENGTH_BYTES + partial.readUInt32LE(0) - partial.length;
    if (partial.length > 0) this.takeAnswers(Buffer.concat([partial, chunk.subarray(0, missing)]));
    if (partial.length === 0 || missing < chunk.length)
      this.takeAnswers(partial.length > 0 ? chunk.subarray(missing) : chunk);
  }

  private takeAnswers(bytes: Buffer): void {
    let at = 0;
    while (at + LENGTH_BYTES <= bytes.length) {
      const start = at + LENGTH_BYTES;
      const end = start + bytes.readUInt32LE(at);
      if (end > bytes.length) break;
      at = end;
      this.readers[this.answered++]?.(end > start ? bytes.subarray(start, end) : "damaged");
    }
    this.partial = bytes.subarray(at);
    this.readers = this.readers.slice(this.answered);
    this.answered = 0;
  }

  private abandonReads(): void {
    // After the owner has heard of the end, so that it sends no more.
    this.clock.after(0, () => this.readers.splice(0).forEach((done) => done("unavailable")));
  }
}

function reportIn(line: string): Report {
  try {
    return JSON.parse(line) as Report;
  } catch {
    return { trouble: "failed", cause: "the storage process ended in the middle of a report" };
  }
}
