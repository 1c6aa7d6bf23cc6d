import { closeSync, existsSync, fstatSync, openSync, readFileSync, renameSync, writeFileSync } from "node:fs";

/** Testbeds are kept in XDG_RUNTIME_DIR, which is memory. */
const MAX_BYTES = 2 ** 22;
const NEWLINE = 10;

/** A log's files, the older first. */
export function partsOf(file: string): string[] {
  return [`${file}.1`, file].filter((part) => existsSync(part));
}

/** A log that, when it is full, becomes FILE.1 at the end of a line, in place of the one before. */
export class RotatingLog {
  private descriptor: number | undefined;
  private size = 0;

  constructor(
    private readonly file: string,
    private readonly maxBytes = MAX_BYTES,
  ) {
    writeFileSync(file, "", { flag: "a" });
  }

  /** Never throws: on a full disk the network goes on without its logs. */
  write(bytes: Buffer): void {
    try {
      if (this.size + bytes.length <= this.maxBytes) return this.append(bytes);
      const cut = bytes.lastIndexOf(NEWLINE) + 1;
      // Output that has no lines must be bounded too.
      if (cut === 0 && this.size < 2 * this.maxBytes) return this.append(bytes);
      this.append(bytes.subarray(0, cut));
      this.close();
      renameSync(this.file, `${this.file}.1`);
      this.append(bytes.subarray(cut));
    } catch {
      this.close();
    }
  }

  /** Enough of it for a message. */
  end(): string {
    return partsOf(this.file)
      .map((part) => readFileSync(part).subarray(-65_536).toString())
      .join("");
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private append(bytes: Buffer): void {
    if (this.descriptor === undefined) this.size = fstatSync((this.descriptor = openSync(this.file, "a"))).size;
    writeFileSync(this.descriptor, bytes);
    this.size += bytes.length;
  }
}
