import { measureOf, REFERENCES, titleOf } from "../experiment/measures.js";
import { type Case, formatEstimate } from "../results/cases.js";
import { type Estimate, estimate } from "../results/statistics.js";
import { GREEDY, referenceOf } from "../results/table.js";
import { type Markup, markup } from "./html.js";

const CLASS_MEASURES = ["requests", "hitRatio", "producerLoad", "meanHops", "meanLatencyMs", "p95LatencyMs"] as const;

type Colours = (scheme: string) => string;

function cell(key: string, value: Estimate | null, isBest = false): Markup {
  const { mean, ci } = formatEstimate(key, value);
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

/** A row for each scheme. The best mean of a column is marked, unless all read the same. */
export function schemeTable(cases: Case[], keys: string[], colourOf: Colours): Markup {
  const bests = keys.map((key) => {
    const { better } = measureOf(key);
    const values = cases.flatMap(({ measures }) => measures[key] ?? []).sort((a, b) => a.mean - b.mean);
    const shown = values.map((value) => formatEstimate(key, value).mean);
    return !better || shown[0] === shown.at(-1) ? undefined : shown.at(better === "higher" ? -1 : 0);
  });
  const rows = cases.map(({ scheme, measures }) => {
    const cells = keys.map((key, n) => cell(key, measures[key], formatEstimate(key, measures[key]).mean === bests[n]));
    return markup`${schemeCell(scheme, colourOf(scheme))}${cells}`;
  });
  if (referenceOf(cases, "hitRatio")) {
    const cells = keys.map((key) => (REFERENCES[key] ? cell(key, referenceOf(cases, key)) : markup`<td></td>`));
    rows.push(markup`${schemeCell(GREEDY, "#bbb")}${cells}`);
  }
  return table(["Scheme", ...keys.map(titleOf)], rows);
}

/** A row for each class under each scheme. */
export function classTable(cases: Case[], colourOf: Colours): Markup {
  const rows = cases.flatMap(({ scheme, results }) =>
    results[0].classes.map(({ class: name, level }, n) => {
      const cells = CLASS_MEASURES.map((key) => cell(key, estimate(results.map(({ classes }) => classes[n][key]))));
      return markup`${schemeCell(scheme, colourOf(scheme))}<td>${name}</td><td>${level ?? "-"}</td>${cells}`;
    }),
  );
  return table(["Scheme", "Class", "Level", ...CLASS_MEASURES.map(titleOf)], rows);
}
