// Writes the manual's simulated tables: npm run tables -- [--check] [--quick] [--jobs N] [NAME...]
// In a page, the line `<!-- table: NAME -->` stands above each. --check writes nothing, and fails if a table is out of date.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";

import { Lab, ROOT } from "./lab.mjs";
import * as nccm from "./nccm.mjs";
import * as papers from "./papers.mjs";
import * as schemes from "./schemes.mjs";

/** By name: `rows(lab, presentRows)` gives the cells, the header first. `quick` ones take seconds. */
const TABLES = { ...schemes.tables, ...nccm.tables, ...papers.tables };
const MARKED_TABLE = /^<!-- table: (\S+) -->\n((?:\|.*\n)*)/gm;

const { values, positionals } = parseArgs({
  options: { check: { type: "boolean" }, quick: { type: "boolean" }, jobs: { type: "string" } },
  allowPositionals: true,
});
const lab = new Lab(values.jobs && Number(values.jobs));
const wanted = new Set(positionals);
if (wanted.size === 0) for (const name in TABLES) if (TABLES[name].quick || !values.quick) wanted.add(name);

const pages = readdirSync(join(ROOT, "docs")).filter((file) => file.endsWith(".md"));
for (const page of pages) {
  const file = join(ROOT, "docs", page);
  for (const [present, name, body] of readFileSync(file, "utf8").matchAll(MARKED_TABLE)) {
    if (!TABLES[name]) throw new Error(`docs/${page} has the table "${name}", which no script writes`);
    if (!wanted.delete(name)) continue;
    const fresh = `<!-- table: ${name} -->\n${markdownOf(await TABLES[name].rows(lab, rowsOf(body)))}`;
    if (fresh === present) {
      console.log(`${name}: up to date`);
    } else if (values.check) {
      console.log(`${name}: out of date in docs/${page}. It should read:\n${fresh}`);
      process.exitCode = 1;
    } else {
      // Read again: the page may have been edited in the minutes that the table took.
      const text = readFileSync(file, "utf8");
      writeFileSync(
        file,
        text.replace(MARKED_TABLE, (table, other) => (other === name ? fresh : table)),
      );
      console.log(`${name}: written to docs/${page}`);
    }
  }
}
if (wanted.size > 0) throw new Error(`no page has the table ${[...wanted].join(", ")}`);

function rowsOf(markdown) {
  const lines = markdown.split("\n").filter((line) => line && !line.startsWith("| ---"));
  return lines.map((line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
}

function markdownOf([header, ...rows]) {
  const line = (cells) => `| ${cells.join(" | ")} |\n`.replaceAll("|  |", "| |").replaceAll("|  |", "| |");
  return [header, header.map(() => "---"), ...rows].map(line).join("");
}
