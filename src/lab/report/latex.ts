import { groupBy } from "../../base/lists.js";
import { measureOf } from "../experiment/measures.js";
import { casesOf } from "../results/cases.js";
import type { Manifest } from "../results/manifest.js";
import type { RunResult } from "../results/result.js";
import { type Cell, rowsOf, troubleKeys } from "../results/table.js";
import { codePointOf } from "./html.js";

const KEYS = ["hitRatio", "meanLatencyMs", "meanHops", "producerLoad"];
/** A tabular cannot break across pages, so a long table becomes several. */
const MAX_ROWS = 40;

/** The main table, for \input. It needs no package. */
export function latexOf({ parameters }: Manifest, results: readonly RunResult[]): string {
  const keys = [...KEYS, ...troubleKeys(results)];
  const line = (cells: string[]): string => `${cells.join(" & ")} \\\\\n`;
  const blocks = groupBy(casesOf(results), (of) => of.parameters).map((cases) =>
    rowsOf(cases, keys).map(({ label, isComputed, cells }, n) =>
      line([
        ...parameters.map((key) => (n === 0 ? latexText(String(cases[0].parameters[key] ?? "")) : "")),
        isComputed ? `\\textit{${label}}` : latexText(label),
        ...cells.map(latexCell),
      ]),
    ),
  );
  const tables: string[][][] = [];
  for (const block of blocks) {
    if (tables.length === 0 || tables.at(-1)!.flat().length + block.length > MAX_ROWS) tables.push([]);
    tables.at(-1)!.push(block);
  }

  const measures = keys.map(measureOf);
  const names = [...parameters, "Scheme"];
  const head =
    line([...names, ...measures.map(({ label }) => label)].map(latexText)) +
    line([...names.map(() => ""), ...measures.map(({ unit }) => (unit ? latexText(`(${unit})`) : ""))]);
  const begin = `\\begin{tabular}{${"l".repeat(names.length)}${"r".repeat(keys.length)}}\n`;
  const tabulars = tables.map(
    (table) => `${[begin, head, ...table.map((block) => block.join("")), "\\end{tabular}\n"].join("\\hline\n")}`,
  );
  return `% Means, with 95% confidence intervals. Bold: the best, where its interval overlaps no other.\n${tabulars.join("\n")}`;
}

function latexCell(cell: Cell | undefined): string {
  if (!cell) return "";
  if (cell.mean === "-") return "--";
  const number = (text: string): string => text.replaceAll(",", "{,}");
  const mean = cell.isBest ? `\\mathbf{${number(cell.mean)}}` : number(cell.mean);
  return `$${mean}${cell.ci && `\\,{\\scriptstyle\\pm ${number(cell.ci.slice(1))}}`}$`;
}

/** Characters in pairs with their commands. */
function commands(pairs: string, wrap: (name: string) => string): Array<[string, string]> {
  return pairs.split(" ").map((pair) => [pair[0], wrap(pair.slice(1))]);
}

const SYMBOLS = new Map([
  ...commands("## $$ %% && __ {{ }}", (name) => `\\${name}`),
  // In braces, these join no ligature, and are no argument of the \\ before them.
  ...commands("[[ ]] ** -- `` '' –-- —---", (name) => `{${name}}`),
  ...commands('""', (name) => `\\texttt{${name}}`),
  ...commands(
    "\\textbackslash ^textasciicircum ~textasciitilde <textless >textgreater |textbar " +
      "ßss øo ØO łl ŁL æae ÆAE œoe ŒOE ıi …dots",
    (name) => `\\${name}{}`,
  ),
  ...commands(
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho σsigma " +
      "τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega " +
      "±pm ×times ≤le ≥ge →to ∞infty",
    (name) => `$\\${name}$`,
  ),
]);
const ACCENTS = new Map(
  commands("\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0306u \u0307. \u0308\" \u030ar \u030bH \u030cv \u0327c", String),
);

/** Users' text, so that any LaTeX prints it and runs none of it. What its own fonts lack shows as a code point. */
export function latexText(text: string): string {
  return Array.from(text.normalize().replace(/\s+/g, " "), (character) => {
    const [base, accent, more] = character.normalize("NFD");
    if (/[a-z]/i.test(base) && ACCENTS.has(accent) && !more) return `\\${ACCENTS.get(accent)}{${base}}`;
    return SYMBOLS.get(character) ?? (/[ -~]/.test(character) ? character : `{${codePointOf(character)}}`);
  }).join("");
}
