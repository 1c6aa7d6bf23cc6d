import { writeSync } from "node:fs";

import { Tally } from "../base/tally.js";

/** Held for a reader that is slow, such as a pipe that is full. */
const MAX_WAITING_BYTES = 2 ** 20;
const RETRY_MS = 20;
const NEWLINE = Buffer.from("\n");

/** Where log lines go. It never throws and never waits: a line that cannot be written is counted and lost. */
export class LogOutput {
  /** By the system's error code, or `backlog`. */
  lost = new Tally();
  /** Told how many lines were lost, once one has been written again. */
  onRecovery: ((lines: number) => void) | undefined = undefined;

  private readonly waiting: Buffer[] = [];
  private waitingBytes = 0;
  /** Of the first waiting line. */
  private written = 0;
  /** Whether the last thing written is part of a lost line. */
  private isCut = false;
  private unreported = 0;
  private retry: NodeJS.Timeout | undefined;

  constructor(private readonly put = (bytes: Buffer): number => writeSync(2, bytes)) {}

  write(line: string): void {
    if (this.waitingBytes > MAX_WAITING_BYTES) return this.lose("backlog");
    const bytes = Buffer.from(line);
    this.waiting.push(bytes);
    this.waitingBytes += bytes.length;
    if (!this.retry) this.flush();
  }

  /** Writes as much as can be written now. */
  flush(): void {
    clearTimeout(this.retry);
    this.retry = undefined;
    let isWorking = false;
    while (this.waiting.length > 0) {
      const [line] = this.waiting;
      try {
        if (this.isCut) this.put(NEWLINE);
        this.isCut = false;
        while (this.written < line.length) this.written += this.put(line.subarray(this.written));
        isWorking = true;
      } catch (error) {
        const { code = "error" } = error as NodeJS.ErrnoException;
        if (code === "EAGAIN") return void (this.retry = setTimeout(() => this.flush(), RETRY_MS).unref());
        this.lose(code);
        this.isCut ||= this.written > 0;
        isWorking = false;
      }
      this.waiting.shift();
      this.waitingBytes -= line.length;
      this.written = 0;
    }
    if (isWorking && this.unreported > 0) {
      const lines = this.unreported;
      this.unreported = 0;
      this.onRecovery?.(lines);
    }
  }

  private lose(cause: string): void {
    this.lost.add(cause);
    this.unreported++;
  }
}
