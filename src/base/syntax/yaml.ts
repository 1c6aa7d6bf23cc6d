import {
  constructFromEvents,
  CORE_SCHEMA,
  type Event,
  EVENT_ID,
  getScalarValue,
  mergeTag,
  NOT_RESOLVED,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  type Schema,
  YAML11_SCHEMA,
  YAMLException,
} from "js-yaml";

import type { KeyPath } from "../schema-errors.js";
import { lineAt, MAX_NESTING, offsetOf, requireRoom, type Syntax, SyntaxFault, TOO_DEEP } from "./syntax.js";

const HEAP_PER_VALUE = 300;
const SCHEMA = CORE_SCHEMA.withTags(mergeTag);
/** Spaces that come with text pasted from a web page, and that YAML takes for letters. */
const ODD_SPACE = "[\\u00a0\\u2000-\\u200b\\u202f\\u3000]";
const ODD_SPACE_IN_SCALAR = new RegExp(`^-?${ODD_SPACE}|${ODD_SPACE}$|^\\w+:${ODD_SPACE}|^\\d+${ODD_SPACE}\\d+$`);
const ODD_SPACE_IN_LAYOUT = new RegExp(`^[ -]*(\\w+: *)?${ODD_SPACE}`, "m");
const ODD_SPACE_CAUSE = "has a no-break space or the like, which YAML takes for a letter; type a plain space there";

/** The parser's words for common slips, and the user's. */
const CAUSES: Array<[RegExp, string]> = [
  [/nesting|maxDepth/i, TOO_DEEP],
  [/^deficient indentation/, "is not indented under its key, or a bracket or quotation mark above is not closed"],
  [/^bad indentation/, 'is not in line with the entries above it, or has text with ": " or "[" that needs quotes'],
  [/^tab characters/, "is indented with a tab; YAML needs spaces"],
  [/^unexpected end of the stream/, "a bracket or quotation mark is never closed"],
];

export const yaml: Syntax = {
  parse(text) {
    const stream = streamOf(text);
    check(stream);
    return construct(stream, schemaOf(stream));
  },
  parseAsTyped(text) {
    const stream = streamOf(text);
    const schema = schemaOf(stream);
    const asTyped = schema.implicitScalarTags
      .filter(({ tagName }) => /:(int|float|bool)$/.test(tagName))
      .map((tag) => ({
        ...tag,
        resolve: (source: string, isExplicit: boolean) => (isExplicit ? source : NOT_RESOLVED),
      }));
    return construct(stream, schema.withTags(asTyped));
  },
  lineOf(text, path) {
    const stream = streamOf(text);
    return lineAt(
      stream.source,
      offsetOf(path, (visit) => walk(stream, visit)),
    );
  },
};

/** The parser's events, whose offsets are into `source`. */
interface Stream {
  source: string;
  events: Event[];
}

function streamOf(text: string): Stream {
  let marks = 0;
  for (const mark = /[,:[{]|[-?]\s/g; mark.test(text);) marks++;
  requireRoom(marks, HEAP_PER_VALUE, "write it as JSON, or raise --max-old-space-size");
  const parse = (source: string): Stream => ({ source, events: parseEvents(source, { maxDepth: 4 * MAX_NESTING }) });
  try {
    try {
      return parse(text);
    } catch (error) {
      // People close a bracket in line with its key, as in JSON. Strict YAML wants it further in.
      if (!(error instanceof YAMLException) || !error.reason.startsWith("deficient")) throw error;
      return parse(text.replace(/^ *[\]}]/gm, " $&"));
    }
  } catch (error) {
    const odd = ODD_SPACE_IN_LAYOUT.exec(text);
    throw odd ? new SyntaxFault(ODD_SPACE_CAUSE, lineAt(text, odd.index)) : faultOf(error);
  }
}

function schemaOf({ events: [first] }: Stream): Schema {
  const directives = first?.type === EVENT_ID.DOCUMENT ? first.directives : [];
  return directives.some((one) => one.kind === "yaml" && one.version === "1.1") ? YAML11_SCHEMA : SCHEMA;
}

function construct({ source, events }: Stream, schema: Schema): unknown {
  // A key is a name, whatever it looks like.
  walk({ source, events }, (_path, offset, event, keys) => {
    if (keys && event.type === EVENT_ID.SCALAR && /^[\d.+-][\w.+-]*$/.test(source.slice(offset, event.valueEnd))) {
      event.style = SCALAR_STYLE.SINGLE_QUOTED;
    }
  });
  try {
    return constructFromEvents(events, { source, schema, maxTotalMergeKeys: 10 * events.length + 10_000 })[0];
  } catch (error) {
    throw faultOf(error);
  }
}

function faultOf(error: unknown): unknown {
  if (!(error instanceof YAMLException)) return error;
  const cause = CAUSES.find(([pattern]) => pattern.test(error.reason))?.[1] ?? error.reason;
  return new SyntaxFault(cause, error.mark && error.mark.line + 1);
}

/** Refuses what is valid YAML, or nearly, but cannot be what was meant. */
function check(stream: Stream): void {
  const { source } = stream;
  let documents = 0;
  walk(stream, (path, offset, event, keys) => {
    const fail = (cause: string, key: KeyPath = []): never => {
      throw new SyntaxFault(cause, lineAt(source, offset), [...key]);
    };
    if (path.length === 0 && documents++ > 0)
      fail('begins a second document; remove the "---" above, or split the file');
    if (keys && keys.size === keys.add(path.at(-1)).size) fail("is given twice", path);
    if (event.type !== EVENT_ID.SCALAR || event.style !== SCALAR_STYLE.PLAIN) return;
    if (ODD_SPACE_IN_SCALAR.test(source.slice(offset, event.valueEnd))) fail(ODD_SPACE_CAUSE);
    const grouped = thousandsAt(source, event);
    if (grouped) {
      const cause = `${grouped} would be read as several values; write ${grouped.replaceAll(",", "")}`;
      fail(`${cause}, or put a space after each comma`, typeof path.at(-1) === "number" ? path.slice(0, -1) : path);
    }
  });
}

/** The number with commas between its thousands that begins at `scalar`, as in `[500, 1,000]`. */
function thousandsAt(source: string, { valueStart, valueEnd }: ScalarEvent): string | undefined {
  if (source[valueEnd] !== ",") return undefined;
  const [before, after] = [
    source.slice(Math.max(0, valueStart - 80), valueStart),
    source.slice(valueStart, valueEnd + 80),
  ];
  const grouped = /^[1-9]\d{0,2}(,\d{3})+(?![\w.])/.exec(after)?.[0];
  if (!grouped || grouped.includes(",0")) return grouped;
  // `[100,200,500]` is three values. `[500, 1,500]` is two: its other commas have spaces, and as three it would not rise.
  const list = /[\d., ]*$/.exec(before)![0] + /^[\d., ]*/.exec(after)![0];
  const values = list.split(",").filter((value) => value.trim());
  const rises = values.every((value, n) => n === 0 || Number(value) > Number(values[n - 1]));
  const falls = values.every((value, n) => n === 0 || Number(value) < Number(values[n - 1]));
  const standsApart = !/\d,$/.test(before) && !/^,\d/.test(after.slice(grouped.length));
  return standsApart && /, +\d/.test(list) && !rises && !falls ? grouped : undefined;
}

/** Visits each value that is not empty, and each key. With a key come the `keys` that the visitor keeps for its mapping. */
function walk(
  { source, events }: Stream,
  visit: (path: KeyPath, offset: number, event: Event, keys?: Set<unknown>) => void,
): void {
  const path: Array<string | number> = [];
  const open: Array<{ children: number; keys?: Set<unknown> }> = [];
  for (const event of events) {
    if (event.type === EVENT_ID.DOCUMENT) continue;
    if (event.type === EVENT_ID.POP) {
      open.pop();
      path.pop();
      continue;
    }
    const parent = open.at(-1);
    const child = parent ? parent.children++ : 0;
    const keys = child % 2 === 0 ? parent?.keys : undefined;
    if (keys) path[path.length - 1] = event.type === EVENT_ID.SCALAR ? getScalarValue(source, event) : child;
    else if (parent && !parent.keys) path[path.length - 1] = child;

    if (event.type === EVENT_ID.SCALAR) {
      if (event.valueStart >= 0) visit(path, event.valueStart, event, keys);
    } else if (event.type === EVENT_ID.ALIAS) {
      visit(path, event.anchorStart, event);
    } else {
      visit(path, event.start, event);
      open.push({ children: 0, keys: event.type === EVENT_ID.MAPPING ? new Set() : undefined });
      path.push(-1);
    }
  }
}
