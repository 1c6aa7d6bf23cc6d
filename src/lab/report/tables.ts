import { titleOf } from "../experiment/measures.js";
import { type Case, formatEstimate } from "../results/cases.js";
import { estimate } from "../results/statistics.js";
import { type Cell, rowsOf } from "../results/table.js";
import { type Markup, markup } from "./html.js";

const CLASS_MEASURES = ["requests", "hitRatio", "producerLoad", "meanHops", "meanLatencyMs", "p95LatencyMs"] as const;

type Colours = (scheme: string) => string;

function cell(content: Cell | undefined): Markup {
  const { mean, ci, isBest }: Cell = content ?? { mean: "", ci: "" };
  return markup`<td${isBest && markup` class="best"`}>${mean}${ci !== "" && markup`<small>${ci}</small>`}</td>`;
}

function schemeCell(scheme: string, colour: string): Markup {
  return markup`<th scope="row"><span class="swatch" style="background:${colour}"></span>${scheme}</th>`;
}

function table(headings: string[], rows: Markup[]): Markup {
  const head = headings.map((heading) => markup`<th scope="col">${heading}</th>`);
  const body = rows.map((row) => markup`<tr>${row}</tr>\n`);
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export function schemeTable(cases: Case[], keys: string[], colourOf: Colours): Markup {
  const rows = rowsOf(cases, keys).map(
    ({ label, isComputed, cells }) =>
      markup`${schemeCell(label, isComputed ? "#bbb" : colourOf(label))}${cells.map(cell)}`,
  );
  return table(["Scheme", ...keys.map(titleOf)], rows);
}

/** A row for each class under each scheme. */
export function classTable(cases: Case[], colourOf: Colours): Markup {
  const rows = cases.flatMap(({ scheme, results }) =>
    results[0].classes.map(({ class: name, level }, n) => {
      const cells = CLASS_MEASURES.map((key) =>
        cell(formatEstimate(key, estimate(results.map(({ classes }) => classes.at(n)?.[key])))),
      );
      return markup`${schemeCell(scheme, colourOf(scheme))}<td>${name}</td><td>${level ?? "-"}</td>${cells}`;
    }),
  );
  return table(["Scheme", "Class", "Level", ...CLASS_MEASURES.map(titleOf)], rows);
}
