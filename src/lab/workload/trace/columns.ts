import { InputError, unknownWord } from "../../../base/errors.js";
import type { Column, Trace } from "../model.js";
import { isDay, isTimeOfDay } from "./time.js";

/** The first of these that a header has is taken. */
export const ID_NAMES = [
  ...["id", "name", "object", "content", "key", "url", "uri", "path", "request_uri", "request_url", "cs-uri-stem"],
  ...["obj_id", "object_id", "content_id", "item_id", "video_id", "item", "filename", "lbn", "lba"],
];
export const TIME_NAMES = ["time", "timestamp"];

/** Which cells of a row are read. They count from 0. */
export interface Columns {
  id: number;
  /** Two where the day and the time of day stand apart. */
  time?: number[];
  size?: number;
  consumer?: number;
  /** A row counts if each of these cells is one of the values, which are in lower case. */
  only: Array<{ column: number; values: string[] }>;
}

export interface Heading {
  /** Empty for a column with no name. */
  names: string[];
  line?: number;
  /** What is taken where the trace's options name no column: a position from 1, or the first of some names. */
  usual: { id?: number | string[]; time?: number | string[] };
  firstRow?: ReadonlyArray<string | undefined>;
}

export function chooseColumns(trace: Trace, { names, line, usual, firstRow = [] }: Heading): Columns {
  const fail = (cause: string): never => {
    throw new InputError({ file: trace.file, line }, cause);
  };
  const find = (wish: Column | string[] | false | undefined): number | undefined => {
    const index = indexIn(names, wish);
    if (typeof wish === "number") return index ?? fail(`has no column ${wish}, only ${names.length}`);
    if (typeof wish === "string" && index === undefined) fail(unknownWord("column", wish, names.filter(Boolean)));
    if (index === undefined || names.findLastIndex((name) => plain(name) === plain(names[index])) === index)
      return index;
    return fail(`two columns are named ${JSON.stringify(names[index])}`);
  };
  const id =
    find(trace.id ?? usual.id) ??
    fail(`set the trace's "id" to the column that names the content: one of ${names.join(", ").slice(0, 200)}`);
  const time = find(trace.time ?? usual.time);
  const only = Object.entries(trace.only ?? {}).map(([name, values]) => ({
    column: find(/^[1-9]\d*$/.test(name) ? Number(name) : name)!,
    values: values.split("|").map((value) => value.trim().toLowerCase()),
  }));
  const [size, consumer] = [find(trace.size), find(trace.consumer)];
  return { id, time: time === undefined ? undefined : withOtherHalf(time, firstRow), size, consumer, only };
}

function withOtherHalf(time: number, row: ReadonlyArray<string | undefined>): number[] {
  const day = [time - 1, time].find((day) => isDay(row[day]) && isTimeOfDay(row[day + 1]));
  return day === undefined ? [time] : [day, day + 1];
}

const plain = (name: string): string => name.trim().toLowerCase().replace(/^#\s*/, "");

export function indexIn(names: string[], column: Column | string[] | false | undefined): number | undefined {
  if (!column) return undefined;
  if (typeof column === "number") return column <= names.length ? column - 1 : undefined;
  const folded = names.map(plain);
  return [column]
    .flat()
    .map((name) => folded.indexOf(plain(name)))
    .find((index) => index >= 0);
}
