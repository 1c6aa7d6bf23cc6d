import { InputError } from "../../../../base/errors.js";
import type { Trace } from "../../model.js";
import { streamBytes } from "../bytes.js";
import { chooseColumns } from "../columns.js";
import type { Head } from "../text.js";
import type { Row, Table, TraceFormat } from "./format.js";
import { rawLayoutOf } from "./raw-layout.js";

const ORACLE_BYTES = 24;

/** libCacheSim's records, little-endian: u32 time, u64 id, u32 bytes, i64 index of the id's next request. */
export const oracleGeneral: TraceFormat = {
  name: "oracleGeneral",
  recognises({ bytes }, { file }) {
    if (/oracleGeneral/i.test(file.split("/").at(-1)!)) return true;
    const starts = Array.from({ length: Math.floor(bytes.length / ORACLE_BYTES) }, (_, n) => n * ORACLE_BYTES);
    const sound = starts.filter((at, n) => {
      const next = bytes.readBigInt64LE(at + 16);
      const isNever = next === -1n || next === -2n || next === 2n ** 63n - 1n;
      return isNever || (next > n && next < 2 ** 40);
    });
    const inOrder = starts.filter((at) => at === 0 || bytes.readUInt32LE(at) >= bytes.readUInt32LE(at - ORACLE_BYTES));
    const isSized = starts.some((at) => bytes.readUInt32LE(at + 12) > 0);
    // Raw 32-bit ids that count upwards pass every other test, but not this one.
    const areNear = sound.some((at) => bytes.readBigInt64LE(at + 16) < 2 ** 32 || bytes[at + 23] === 0x7f);
    return isSized && areNear && Math.min(sound.length, inOrder.length) >= 0.9 * starts.length;
  },
  open: (_, trace) =>
    recordTable(trace, "libCacheSim's oracleGeneral", ["time", "id", "size"], ORACLE_BYTES, (bytes, at) =>
      [bytes.readUInt32LE(at), bytes.readBigUInt64LE(at + 4), bytes.readUInt32LE(at + 12)].map(String),
    ),
};

/** Nothing but ids, as integers of one width and byte order. */
export const rawIds: TraceFormat[] = (
  [
    ["i32be", 4, "big", (bytes, at) => bytes.readUInt32BE(at)],
    ["i32le", 4, "little", (bytes, at) => bytes.readUInt32LE(at)],
    ["i64be", 8, "big", (bytes, at) => bytes.readBigUInt64BE(at)],
    ["i64le", 8, "little", (bytes, at) => bytes.readBigUInt64LE(at)],
  ] satisfies Array<[string, number, string, (bytes: Buffer, at: number) => number | bigint]>
).map(([name, width, order, read]) => ({
  name,
  recognises: (head: Head, { file }: Trace) => rawLayoutOf(head.bytes, file) === name,
  open: (_: Head, trace: Trace) =>
    recordTable(trace, `${8 * width}-bit ${order}-endian ids`, ["id"], width, (bytes, at) => [`${read(bytes, at)}`]),
}));

function recordTable(
  trace: Trace,
  title: string,
  names: string[],
  width: number,
  read: (bytes: Buffer, at: number) => string[],
): Table {
  return {
    title,
    names,
    columns: chooseColumns(trace, { names, usual: { id: ["id"], time: ["time"] } }),
    isBinary: true,
    async *rows() {
      let [rest, record] = [Buffer.alloc(0), 0];
      for await (const piece of streamBytes(trace.file)) {
        const bytes = Buffer.concat([rest, piece]);
        const rows: Row[] = [];
        for (let at = 0; at + width <= bytes.length; at += width) rows.push({ line: ++record, cells: read(bytes, at) });
        rest = bytes.subarray(rows.length * width);
        yield rows;
      }
      if (rest.length === 0) return;
      const cause = `ends ${rest.length} bytes into a record of ${width}: it is cut short, or its "format" is not ${title}`;
      throw new InputError({ file: trace.file }, cause);
    },
  };
}
