import type { Manifest } from "../results/manifest.js";
import type { Drawings } from "../results/output.js";
import type { RunResult } from "../results/result.js";
import { latexOf } from "./latex.js";
import { pdfOf } from "./pdf.js";
import { reportOf } from "./report.js";

/** The page, the table as LaTeX, and the page's first `most` figures as SVG and as PDF. */
export async function draw(manifest: Manifest, results: readonly RunResult[], most = Infinity): Promise<Drawings> {
  const { page, gallery } = reportOf(manifest, results);
  const figures: Drawings["figures"] = new Map();
  const notes: string[] = [];
  if (most === 0) return { page, figures, notes };

  figures.set("table.tex", latexOf(manifest, results));
  const lacking = new Set<string>();
  for (const [name, svg] of [...gallery.pictures].slice(0, most)) {
    const file = svg.text.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ');
    figures.set(`${name}.svg`, `${file}\n`);
    figures.set(`${name}.pdf`, await pdfOf(file, (character) => lacking.add(character)));
  }
  const { size } = gallery.pictures;
  if (size > most) notes.push(`Saved ${most} of the report's ${size} figures; "cairn report" saves them all.`);
  if (lacking.size > 0)
    notes.push(`The PDF files show code points for ${[...lacking].slice(0, 10).join(" ")}; the SVG files keep them.`);
  return { page, figures, notes };
}
