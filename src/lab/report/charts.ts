import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

import { groupBy } from "../../base/lists.js";
import { inUnit, measureOf, titleOf } from "../experiment/measures.js";
import type { Case } from "../results/cases.js";
import type { Estimate } from "../results/statistics.js";
import { GREEDY, referenceOf } from "../results/table.js";
import { FONT, Markup, wellFormed } from "./html.js";

const WIDTH = 400;
const HEIGHT = 250;
const CHARACTER_WIDTH = 6.2;
const LEGEND_ROW = 16;
/** Okabe and Ito's colours, which colour-blind readers can tell apart, and then more. Symbols serve for print. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c6d31", "#a6a600"];
const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"] as const;
const REFERENCE_COLOUR = "#555";

interface Point {
  scheme: string;
  x: string | number;
  mean: number;
  low: number;
  high: number;
}

/** Draws the charts of one report, in which a scheme keeps its colour and its symbol throughout. */
export class Charts {
  private readonly document = parseHTML("<html></html>").document;

  constructor(private readonly schemes: string[]) {}

  colourOf(scheme: string): string {
    return COLOURS[this.schemes.indexOf(scheme) % COLOURS.length] ?? REFERENCE_COLOUR;
  }

  /** A bar for each scheme. */
  bars(key: string, cases: Case[]): Markup {
    const points = pointsOf(key, cases, () => 0);
    const names = points.map(({ scheme }) => scheme);
    const place = { y: (_: Point, n: number) => n };
    return this.plot({
      height: 46 + 24 * points.length,
      marginLeft: Math.min(WIDTH / 2, 14 + CHARACTER_WIDTH * Math.max(...names.map(({ length }) => length))),
      marginTop: 6,
      x: { label: titleOf(key), labelAnchor: "center", labelArrow: false, grid: true, nice: true, ticks: 5 },
      y: { type: "band", label: null, tickSize: 0, padding: 0.25, tickFormat: (n: number) => shorten(names[n], 30) },
      marks: [
        Plot.barX(points, {
          ...place,
          x: "mean",
          fill: ({ scheme }: Point) => (scheme === GREEDY ? "#bbb" : this.colourOf(scheme)),
        }),
        Plot.ruleY(points, { ...place, x1: "low", x2: "high", stroke: "#222", strokeWidth: 1.5 }),
        Plot.ruleX([0]),
      ],
    });
  }

  /** A series for each scheme, over a swept parameter. Only numbers are joined by lines. */
  sweep(key: string, parameter: string, cases: Case[]): Markup {
    const isNumeric = cases.every(({ parameters }) => typeof parameters[parameter] === "number");
    const xOf = ({ parameters }: Case): string | number =>
      isNumeric ? Number(parameters[parameter]) : wellFormed(String(parameters[parameter]));
    const points = pointsOf(key, cases, xOf);
    const xs = [...new Set(cases.map(xOf))];
    if (isNumeric) points.sort((a, b) => Number(a.x) - Number(b.x));
    const [least, most] = [Math.min(...xs.map(Number)), Math.max(...xs.map(Number))];
    const isLog = least > 0 && most / least >= 16;
    const position = (x: number): number =>
      isLog ? Math.log(x / least) / Math.log(most / least) : (x - least) / (most - least);
    const ticks: number[] = [];
    for (const x of xs.map(Number).sort((a, b) => a - b)) {
      if (ticks.length === 0 || position(x) - position(ticks.at(-1)!) > 0.08) ticks.push(x);
    }

    const series = [...this.schemes, GREEDY].filter((name) => points.some(({ scheme }) => scheme === name));
    const marks = series.flatMap((name, n) => {
      const own = points.filter(({ scheme }) => scheme === name);
      const stroke = this.colourOf(name);
      const dx = isNumeric ? 0 : (n - (series.length - 1) / 2) * Math.min(9, 240 / xs.length / series.length);
      const line = Plot.line(own, { x: "x", y: "mean", stroke, strokeDasharray: name === GREEDY ? "5 3" : undefined });
      if (name === GREEDY && isNumeric) return [line];
      const dots = Plot.dot(own, { x: "x", y: "mean", dx, ...this.markerOf(name) });
      return [isNumeric ? line : null, Plot.ruleX(own, { x: "x", y1: "low", y2: "high", stroke, dx }), dots];
    });

    const legend = this.legend(series, isNumeric);
    const scale = isNumeric
      ? { type: isLog ? ("log" as const) : ("linear" as const), ticks, tickFormat: (x: number) => `${x}`, inset: 10 }
      : { type: "point" as const, domain: xs, tickFormat: (x: string) => shorten(x, 54 / xs.length) };
    return this.plot({
      height: HEIGHT + legend.height,
      marginTop: 12 + legend.height,
      marginLeft: 56,
      x: { ...scale, label: wellFormed(parameter), labelAnchor: "center", labelArrow: false },
      y: {
        label: titleOf(key),
        labelAnchor: "center",
        labelArrow: false,
        grid: true,
        nice: true,
        ticks: 6,
        zero: measureOf(key).unit === "%",
      },
      marks: [Plot.frame({ stroke: "#999" }), ...marks, ...legend.marks],
    });
  }

  private markerOf(scheme: string): Plot.DotOptions {
    if (scheme === GREEDY) return { symbol: "times", stroke: REFERENCE_COLOUR, r: 3.5 };
    return { symbol: SYMBOLS[this.schemes.indexOf(scheme) % SYMBOLS.length], fill: this.colourOf(scheme), r: 3.5 };
  }

  /** Inside the picture, so that it is saved with it; Plot's own legends are HTML beside it. */
  private legend(series: string[], isNumeric: boolean): { marks: Plot.Markish[]; height: number } {
    let [left, row] = [0, 0];
    const entries = series.map((scheme) => {
      const text = shorten(scheme, 50);
      const width = 24 + text.length * CHARACTER_WIDTH;
      if (left > 0 && left + width > WIDTH - 56) [left, row] = [0, row + 1];
      return { scheme, text, row, dx: (left += width) - width + 4 };
    });
    const height = (row + 1) * LEGEND_ROW;
    const marks = entries.flatMap(({ scheme, text, row, dx }) => {
      const place = { frameAnchor: "top-left", dx, dy: row * LEGEND_ROW - height } as const;
      const label = { ...place, lineAnchor: "middle" } as const;
      return [
        scheme === GREEDY && isNumeric
          ? Plot.text(["- -"], { ...label, dx: dx - 6, fill: REFERENCE_COLOUR, fontWeight: "bold" })
          : Plot.dot([0], { ...place, x: null, y: null, ...this.markerOf(scheme) }),
        Plot.text([text], { ...label, dx: dx + 9 }),
      ];
    });
    return { marks, height };
  }

  private plot(options: Plot.PlotOptions): Markup {
    const svg = Plot.plot({ document: this.document, width: WIDTH, marginBottom: 38, marginRight: 16, ...options });
    svg.querySelector("style")?.remove();
    for (const [name, value] of Object.entries({ "font-family": FONT, "font-size": "11", color: "#222" })) {
      svg.setAttribute(name, value);
    }
    return new Markup(svg.outerHTML);
  }
}

function pointsOf(key: string, cases: Case[], xOf: (of: Case) => string | number): Point[] {
  const point = (scheme: string, x: string | number, value: Estimate | null): Point[] => {
    if (!value) return [];
    const [mean, ci] = [inUnit(key, value.mean), inUnit(key, value.ci95 ?? 0)];
    return [{ scheme, x, mean, low: mean - ci, high: mean + ci }];
  };
  return groupBy(cases, xOf).flatMap((group) => [
    ...group.flatMap((of) => point(of.scheme, xOf(of), of.measures[key])),
    ...point(GREEDY, xOf(group[0]), referenceOf(group, key)),
  ]);
}

function shorten(text: string, most: number): string {
  const characters = [...wellFormed(text)];
  return characters.length > Math.max(4, most)
    ? `${characters.slice(0, Math.max(4, most) - 1).join("")}…`
    : characters.join("");
}
