import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { buffer } from "node:stream/consumers";

import PDFDocument from "pdfkit";

import { codePointOf } from "./html.js";

const require = createRequire(import.meta.url);
// The package has no types.
const drawSvg = require("svg-to-pdfkit") as (to: PDFKit.PDFDocument, svg: string, x: 0, y: 0, options: object) => void;

/** 3.5 inches: one column of a paper that has two. */
const WIDTH_POINTS = 252;
/** Publishers want fonts embedded, and PDF's built-in ones have no Greek or Cyrillic. This one is about Arial's width. */
const FONT_FILE = "dejavu-fonts-ttf/ttf/DejaVuSansCondensed.ttf";
let font: Buffer | undefined;

/** One page, with the same bytes each time. A character that the font lacks is written as its code point. */
export function pdfOf(svg: string, onLacking: (character: string) => void): Promise<Buffer> {
  const [across, down] = /viewBox="0 0 ([\d.]+) ([\d.]+)"/.exec(svg)!.slice(1).map(Number);
  const [width, height] = [WIDTH_POINTS, (WIDTH_POINTS * down) / across];
  const info = { Creator: "Cairn", CreationDate: new Date(0) };
  const pdf = new PDFDocument({ size: [width, height], margin: 0, font: "", info });
  pdf.registerFont("text", (font ??= readFileSync(require.resolve(FONT_FILE)))).font("text");

  const glyphs = (pdf as unknown as { _font: { font: { hasGlyphForCodePoint(code: number): boolean } } })._font.font;
  const legible = svg.replace(/\P{ASCII}/gu, (character) => {
    if (glyphs.hasGlyphForCodePoint(character.codePointAt(0)!)) return character;
    onLacking(character);
    return codePointOf(character);
  });
  pdf.scale(width / across);
  drawSvg(pdf, legible, 0, 0, { width: across, height: down, assumePt: true, fontCallback: () => "text" });
  pdf.end();
  return buffer(pdf);
}
