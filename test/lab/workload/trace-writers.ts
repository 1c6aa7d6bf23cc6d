export interface Sample {
  id: string;
  seconds: number;
}

const EPOCH = 1_700_000_000;
const lines = (rows: string[]) => `${rows.join("\n")}\n`;
const quoted = (id: string) => `"${id.replaceAll('"', '""')}"`;
const logTime = (seconds: number) =>
  new Date((EPOCH + seconds) * 1000).toUTCString().replace(/^\w+, (\d+) (\w+) (\d+) (\S+).*/, "$1/$2/$3:$4 +0000");

function records(rows: Sample[], width: number, write: (bytes: Buffer, at: number, row: Sample) => void) {
  const bytes = Buffer.alloc(rows.length * width);
  rows.forEach((row, n) => write(bytes, n * width, row));
  return bytes;
}

/** For each format: which ids it can hold, whether it has times, the options that it needs, and how it is written. */
export const WRITERS = {
  ...Object.fromEntries(
    [",", "\t", ";", "|", "   "].map((mark) => [
      `delimited by ${JSON.stringify(mark)}`,
      {
        ids: "any",
        write: (rows: Sample[]) => lines([`time${mark}id`, ...rows.map((row) => row.seconds + mark + quoted(row.id))]),
      },
    ]),
  ),
  "blanks with no header": {
    ids: "word",
    options: { header: false, time: 1, id: 2, size: 3 },
    write: (rows: Sample[]) => lines(rows.map(({ id, seconds }) => `${`${seconds}`.padStart(6)} ${id.padEnd(9)}\t100`)),
  },
  ids: {
    ids: "word",
    timeless: true,
    options: { format: "ids", header: false },
    write: (rows: Sample[]) => lines(rows.map(({ id }) => id)),
  },
  "access-log": {
    ids: "word",
    write: (rows: Sample[]) =>
      lines(
        rows.map(({ id, seconds }) => `::1 - - [${logTime(seconds)}] "GET ${id} HTTP/1.1" 200 5 "-" "A/1 (b; c, d)"`),
      ),
  },
  squid: {
    ids: "word",
    write: (rows: Sample[]) =>
      lines(rows.map(({ id, seconds }) => `${EPOCH + seconds}.000     12 ::1 TCP_HIT/200 5 GET ${id} - HIER_NONE/- -`)),
  },
  jsonl: {
    ids: "any",
    write: (rows: Sample[]) => lines(rows.map(({ id, seconds }) => JSON.stringify({ time: seconds, id }))),
  },
  webcachesim: { ids: "word", write: (rows: Sample[]) => lines(rows.map(({ id, seconds }) => `${seconds} ${id} 100`)) },
  twitter: {
    ids: "word",
    write: (rows: Sample[]) => lines(rows.map(({ id, seconds }) => `${seconds},${id},4,9,1,get,0`)),
  },
  oracleGeneral: {
    ids: "u64",
    write: (rows: Sample[]) =>
      records(rows, 24, (bytes, at, { id, seconds }) => {
        bytes.writeUInt32LE(seconds, at);
        bytes.writeBigUInt64LE(BigInt(id), at + 4);
        bytes.writeUInt32LE(100, at + 12);
        bytes.writeBigInt64LE(-1n, at + 16);
      }),
  },
  ...Object.fromEntries(
    (
      [
        ["i32be", 4, (bytes, at, { id }) => bytes.writeUInt32BE(Number(id), at)],
        ["i32le", 4, (bytes, at, { id }) => bytes.writeUInt32LE(Number(id), at)],
        ["i64be", 8, (bytes, at, { id }) => bytes.writeBigUInt64BE(BigInt(id), at)],
        ["i64le", 8, (bytes, at, { id }) => bytes.writeBigUInt64LE(BigInt(id), at)],
      ] as Array<[string, number, Parameters<typeof records>[2]]>
    ).map(([format, width, write]) => [
      format,
      {
        ids: `u${8 * width}`,
        timeless: true,
        options: { format },
        write: (rows: Sample[]) => records(rows, width, write),
      },
    ]),
  ),
} as Record<string, { ids: string; timeless?: boolean; options?: object; write(rows: Sample[]): string | Buffer }>;

/** A zstd frame of one stored block. Node 20 cannot compress with zstd. */
export function zstdFrame(content: string | Buffer): Buffer {
  const bytes = Buffer.from(content);
  const head = Buffer.from("28b52ffd0050000000", "hex");
  head.writeUIntLE(bytes.length * 8 + 1, 6, 3);
  return Buffer.concat([head, bytes]);
}
