import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

import { Name } from "@ndn/packet";

import { type StoredPacket, storedPackets } from "../../node/list-store.js";
import { readName } from "../transfer/names.js";

export interface CsOptions {
  json?: boolean;
  router?: string;
}

type Pages = AsyncIterable<StoredPacket[]>;

/** Prints each page as it comes, so that a store of any size needs little memory. */
export async function cs(prefix: string, { json, router }: CsOptions): Promise<void> {
  const pages = storedPackets(router, /^(ndn:)?\/$/.test(prefix) ? new Name() : readName(prefix));
  const text = Readable.from(json ? asJson(pages) : asTable(pages, prefix), { highWaterMark: 1 });
  try {
    await pipeline(text, process.stdout, { end: false });
  } catch (error) {
    // As after `| head`.
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  }
}

async function* asJson(pages: Pages): AsyncGenerator<string> {
  let isFirst = true;
  for await (const page of pages) {
    yield (isFirst ? "[\n" : ",\n") + page.map((packet) => JSON.stringify(packet)).join(",\n");
    isFirst = false;
  }
  yield isFirst ? "[]\n" : "\n]\n";
}

/** The name comes last, since no column can wait to learn its longest cell. */
async function* asTable(pages: Pages, prefix: string): AsyncGenerator<string> {
  const line = (figures: string[], tier: string, name: string): string =>
    `${figures.map((cell) => cell.padStart(9)).join(" ")}  ${tier.padEnd(6)}  ${name}\n`;
  let isFirst = true;
  for await (const page of pages) {
    if (isFirst) yield line(["bytes", "age", "fresh for", "hits"], "tier", "name");
    isFirst = false;
    const lines = page.map(({ name, size, ageMs, freshMs, hits, tier }) =>
      line([`${size}`, duration(ageMs), freshMs > 0 ? duration(freshMs) : "stale", `${hits}`], tier, name),
    );
    yield lines.join("");
  }
  if (isFirst) console.error(`The store holds nothing under ${prefix}`);
}

function duration(ms: number): string {
  const seconds = ms / 1000;
  if (seconds < 100) return `${seconds.toFixed(1)} s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)} min`;
  if (seconds < 360_000) return `${Math.round(seconds / 3600)} h`;
  return seconds < 8.64e8 ? `${Math.round(seconds / 86_400)} d` : "ever";
}
