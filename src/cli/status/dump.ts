import { setTimeout } from "node:timers/promises";

import { AltUri } from "@ndn/naming-convention2";
import { Name } from "@ndn/packet";

import { DUMP_DATASET, type DumpLine, type DumpPage } from "../../inspect/dumper.js";
import { printable, tell } from "../../lab/terminal.js";
import { Application } from "../../node/application.js";
import { fetchDataset, queryOf } from "../../node/fetch-dataset.js";
import { nameOf } from "../../wire/name.js";
import { readName } from "../transfer/names.js";

const POLL_MS = 100;

/** Runs until it is interrupted, or its output closes. It asks for a page only when the last has been written. */
export async function dump(uri: string, router: string | undefined): Promise<void> {
  const prefix = /^(ndn:)?\/$/.test(uri) ? new Name() : readName(uri);
  const application = await Application.connect({ uri: router });
  try {
    for (let from = 0, isFirst = true; ; isFirst = false) {
      const query = queryOf(DUMP_DATASET, prefix.value, `${from}`);
      const { lines, more } = JSON.parse(await fetchDataset(application, query, "dump its packets")) as DumpPage;
      if (isFirst) tell(`Watching ${uri}; press Ctrl-C to stop`);
      from += lines.length;
      if (lines.length > 0 && !(await write(lines.map((line) => `${printable(textOf(line))}\n`).join("")))) return;
      if (!more) await setTimeout(POLL_MS);
    }
  } finally {
    application.close();
  }
}

/** False if the output has closed, as after `| head`. */
function write(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}

function textOf(line: DumpLine | number): string {
  if (typeof line === "number") return `... ${line} ${line === 1 ? "line" : "lines"} lost: the reader was too slow`;
  const { time, event, face, type, name, details } = line;
  const at = new Date(time);
  const clock = `${at.toTimeString().slice(0, 8)}.${`${at.getMilliseconds()}`.padStart(3, "0")}`;
  const where = event === "decision" ? "" : `${event.padEnd(3)} ${face}`;
  return `${clock} ${where.padEnd(14)} ${type.padEnd(8)} ${AltUri.ofName(nameOf(atob(name)))}  ${details.join(" ")}`;
}
