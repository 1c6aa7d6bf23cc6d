import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

import { groupBy } from "../../base/lists.js";
import { inUnit, measureOf, titleOf } from "../experiment/measures.js";
import type { Case } from "../results/cases.js";
import type { Outage } from "../results/manifest.js";
import type { Estimate } from "../results/statistics.js";
import { GREEDY, referenceOf } from "../results/table.js";
import type { Curve } from "./curves.js";
import { codePointOf, FONT, Markup, markup, wellFormed } from "./html.js";

/** At the width of a column, its text is 8 points high. */
const WIDTH = 340;
const HEIGHT = 220;
const MARGIN_LEFT = 50;
const CHARACTER_WIDTH = 6.2;
const LEGEND_ROW = 15;
const LEGEND_LEFT = 10;
const SAMPLE_WIDTH = 28;
/** Okabe and Ito's colours, which colour-blind readers can tell apart, and then more. Symbols and dashes serve for print. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c6d31", "#a6a600"];
const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"] as const;
const DASHES = ["none", "6 2", "1.5 2", "7 2 1.5 2", "3 3", "11 3"];
const REFERENCE_COLOUR = "#555";
const REFERENCE_DASHES = "2 5";
/** Symbols on a line of many points. */
const SYMBOLS_ON_CURVE = 6;
/** More outages than this are shaded but not named. */
const MAX_NAMED_OUTAGES = 4;
/** Of swept keys, by their dotted path. */
const UNITS: Array<[RegExp, string]> = [
  [/Ms$/, "ms"],
  [/Seconds$/, "s"],
  [/Mbps$/, "Mbit/s"],
  [/Bytes$|\bsize(\.m..)?$/, "bytes"],
  [/Packets$|\b(capacity|segments|window)$/, "packets"],
  [/\brate(PerConsumer)?$/, "requests/s"],
  [/\bwarmup$/, "requests"],
  [/\bloss$/, "fraction of packets"],
  [/\bratio$/, "fraction of all content"],
  [/^(workload\..*)?alpha$/, "Zipf exponent"],
];

interface Point {
  scheme: string;
  x: string | number;
  mean: number;
  low: number;
  high: number;
}

interface Legend {
  symbols: Plot.Markish[];
  /** Its lines and its text. */
  rest: Markup;
  height: number;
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
      marginLeft: Math.min(WIDTH / 2, 14 + Math.max(...names.map(widthOf))),
      marginTop: 6,
      x: { ...axis(axisTitle(key)), grid: true, nice: true, ticks: 4 },
      y: { type: "band", label: null, tickSize: 0, padding: 0.25, tickFormat: (n: number) => shorten(names[n], 25) },
      marks: [
        Plot.barX(points, {
          ...place,
          x: "mean",
          // Light enough for the interval to show in grey.
          fillOpacity: 0.65,
          fill: ({ scheme }: Point) => (scheme === GREEDY ? "#bbb" : this.colourOf(scheme)),
        }),
        Plot.ruleY(points, { ...place, x1: "low", x2: "high", stroke: "#222", strokeWidth: 1.5 }),
        Plot.ruleX([0]),
      ],
    });
  }

  /** A series for each scheme, over a swept parameter with a dotted `path`. Only numbers are joined by lines. */
  sweep(key: string, parameter: string, path: string, cases: Case[]): Markup {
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
      if (ticks.length === 0 || position(x) - position(ticks.at(-1)!) > 0.1) ticks.push(x);
    }

    const series = [...this.schemes, GREEDY].filter((name) => points.some(({ scheme }) => scheme === name));
    const marks = series.flatMap((name, n) => {
      const own = points.filter(({ scheme }) => scheme === name);
      const stroke = this.colourOf(name);
      const dx = isNumeric ? 0 : (n - (series.length - 1) / 2) * Math.min(9, 200 / xs.length / series.length);
      const line = Plot.line(own, { x: "x", y: "mean", ...this.strokeOf(name) });
      if (name === GREEDY && isNumeric) return [line];
      const dots = Plot.dot(own, { x: "x", y: "mean", dx, ...this.markerOf(name) });
      return [isNumeric ? line : null, Plot.ruleX(own, { x: "x", y1: "low", y2: "high", stroke, dx }), dots];
    });

    const legend = this.legend(series, isNumeric);
    const scale = isNumeric
      ? { type: isLog ? ("log" as const) : ("linear" as const), ticks, tickFormat: (x: number) => `${x}`, inset: 10 }
      : { type: "point" as const, domain: xs, tickFormat: (x: string) => shorten(x, 44 / xs.length) };
    const unit = isNumeric ? UNITS.find(([pattern]) => pattern.test(path))?.[1] : undefined;
    const x = { ...scale, ...axis(unit ? `${parameter} (${unit})` : parameter) };
    return this.framed(legend, x, { ...axis(axisTitle(key)), zero: measureOf(key).unit === "%" }, marks);
  }

  /** A line for each scheme, with the outages shaded and the end of the warm-up marked. */
  overTime(title: string, curves: Curve[], outages: Outage[], warmupSeconds: number): Markup {
    const end = curves.reduce((most, { points }) => Math.max(most, (points.at(-1)?.x ?? 0) + (points[0]?.x ?? 0)), 0);
    const shown = outages.filter(({ fromSeconds }) => fromSeconds < end);
    const isNamed = shown.length <= MAX_NAMED_OUTAGES;
    const keys = isNamed ? shown.map(({ of }, n) => `${n + 1}: ${of} down`) : ["shaded: failures"];
    const x2 = ({ untilSeconds = end }: Outage): number => Math.min(end, untilSeconds);
    const above = { frameAnchor: "top", lineAnchor: "bottom", dy: -3, fontSize: 10 } as const;
    const hasWarmup = warmupSeconds > 0 && warmupSeconds < end;
    const isWarmupNamed = warmupSeconds > end / 6 && shown.every(({ fromSeconds }) => fromSeconds > warmupSeconds);
    const marks = [
      Plot.rect(shown, { x1: "fromSeconds", x2, fill: "#e2e2e2", stroke: "#bbb", strokeWidth: 0.5 }),
      isNamed
        ? Plot.text(shown, { ...above, x: (of: Outage) => (of.fromSeconds + x2(of)) / 2, text: (_, n) => n + 1 })
        : null,
      hasWarmup ? Plot.ruleX([warmupSeconds], { stroke: REFERENCE_COLOUR, strokeDasharray: "2 2" }) : null,
      hasWarmup && isWarmupNamed
        ? Plot.text([warmupSeconds / 2], { ...above, x: Number, text: () => "warm-up" })
        : null,
      ...this.lines(curves, "linear"),
    ];
    if (hasWarmup && !isWarmupNamed) keys.push("dotted: end of warm-up");
    const legend = this.legend(schemesOf(curves), true, keys, 10);
    return this.framed(
      legend,
      { ...axis("Time (s)"), domain: [0, end], ticks: 6 },
      { ...axis(title), zero: true },
      marks,
    );
  }

  /** The cumulative distribution of each scheme's latency. */
  distribution(curves: Curve[]): Markup {
    const xs = curves.flatMap(({ points }) => [points[1].x, points[50].x, points.at(-1)!.x]);
    const [least, most] = [Math.min(...xs), Math.max(...xs)];
    // Retransmissions make a tail that would press all else against the axis.
    const isLog = most > 8 * Math.max(...curves.map(({ points }) => points[50].x)) && most > 0;
    const floor = isLog ? Math.max(least, most / 1e4) / 1.2 : 0;
    const scale = isLog
      ? { type: "log" as const, domain: [floor, most * 1.2], tickFormat: "~f" }
      : { zero: true, nice: true };
    const clipped = curves.map((curve) => ({
      ...curve,
      points: curve.points.map(({ x, y }) => ({ x: Math.max(x, floor), y })),
    }));
    return this.framed(
      this.legend(schemesOf(curves), true),
      { ...axis(titleOf("meanLatencyMs")), ...scale, ticks: 5 },
      { ...axis("Answered within it (%)"), domain: [0, 100] },
      this.lines(clipped, "step-before"),
    );
  }

  private lines(curves: Curve[], curve: "linear" | "step-before"): Plot.Markish[] {
    return curves.flatMap(({ scheme, points }, n) => {
      const every = Math.ceil(points.length / SYMBOLS_ON_CURVE);
      const offset = Math.floor((every * (n + 0.5)) / curves.length);
      const marked = points.filter((_, at) => at % every === offset);
      return [
        Plot.line(points, { x: "x", y: "y", curve, ...this.strokeOf(scheme), strokeWidth: 1.1 }),
        Plot.dot(marked, { x: "x", y: "y", ...this.markerOf(scheme), r: 2.8 }),
      ];
    });
  }

  private framed(legend: Legend, x: Plot.ScaleOptions, y: Plot.ScaleOptions, marks: Plot.Markish[]): Markup {
    const { text } = this.plot({
      height: HEIGHT + legend.height,
      marginTop: 6 + legend.height,
      marginLeft: MARGIN_LEFT,
      x,
      y: { nice: true, ticks: 5, tickFormat: compact, ...y },
      marks: [Plot.gridY({ ticks: 5 }), Plot.frame({ stroke: "#999" }), ...marks, ...legend.symbols],
    });
    return new Markup(`${text.slice(0, -"</svg>".length)}${legend.rest.text}</svg>`);
  }

  private strokeOf(scheme: string): { stroke: string; strokeDasharray: string; strokeLinecap: string } {
    const strokeDasharray = DASHES[this.schemes.indexOf(scheme) % DASHES.length] ?? REFERENCE_DASHES;
    return { stroke: this.colourOf(scheme), strokeDasharray, strokeLinecap: "butt" };
  }

  private markerOf(scheme: string): Plot.DotOptions {
    if (scheme === GREEDY) return { symbol: "times", stroke: REFERENCE_COLOUR, r: 3.5 };
    return { symbol: SYMBOLS[this.schemes.indexOf(scheme) % SYMBOLS.length], fill: this.colourOf(scheme), r: 3.5 };
  }

  /** Inside the picture, so that it is saved with it; Plot's own legends are HTML beside it. */
  private legend(series: string[], hasLines: boolean, keys: string[] = [], spaceBelow = 0): Legend {
    let [left, row] = [LEGEND_LEFT, 0];
    const entries = [...series, ...keys].map((name, n) => {
      const scheme = series.at(n);
      const text = shorten(name, 46);
      const indent = scheme === undefined ? 0 : SAMPLE_WIDTH + 4;
      const width = indent + widthOf(text) + 8;
      if (left > LEGEND_LEFT && (left + width > WIDTH || n === series.length)) [left, row] = [LEGEND_LEFT, row + 1];
      return { scheme, text, indent, x: Math.round((left += width) - width), y: (row + 0.5) * LEGEND_ROW };
    });
    const height = (row + 1) * LEGEND_ROW + spaceBelow;
    const symbols = entries.map(({ scheme, x, y }) => {
      if (scheme === undefined || (scheme === GREEDY && hasLines)) return null;
      const place = { frameAnchor: "top-left", dx: x + SAMPLE_WIDTH / 2 - MARGIN_LEFT, dy: y - height - 6 } as const;
      return Plot.dot([0], { ...place, x: null, y: null, ...this.markerOf(scheme), r: 3 });
    });
    const rest = entries.map(({ scheme, text, indent, x, y }) => {
      const line = scheme !== undefined && hasLines && this.strokeOf(scheme);
      const sample =
        line &&
        markup`<path d="M${x} ${y + 0.5}h${SAMPLE_WIDTH}" stroke="${line.stroke}" stroke-width="1.3" stroke-dasharray="${line.strokeDasharray}"/>`;
      return markup`${sample}<text x="${x + indent}" y="${y + 4}">${text}</text>`;
    });
    return { symbols, rest: markup`<g text-anchor="start">${rest}</g>`, height };
  }

  private plot(options: Plot.PlotOptions): Markup {
    const svg = Plot.plot({ document: this.document, width: WIDTH, marginBottom: 36, marginRight: 16, ...options });
    svg.querySelector("style")?.remove();
    for (const [name, value] of Object.entries({ "font-family": FONT, "font-size": "11", color: "#222" })) {
      svg.setAttribute(name, value);
    }
    // A thousandth of a pixel cannot be seen, and makes a long line heavier.
    for (const path of svg.querySelectorAll("path"))
      path.setAttribute("d", (path.getAttribute("d") ?? "").replace(/(\.\d\d)\d+/g, "$1"));
    return new Markup(svg.outerHTML);
  }
}

function axis(title: string): Plot.ScaleOptions {
  return { label: shorten(title, 50), labelAnchor: "center", labelArrow: false };
}

/** A table's heading can do without these units, but an axis cannot. */
export function axisTitle(key: string): string {
  const units: Record<string, string> = {
    meanHops: "Hops (links per request)",
    copiesPerItem: "Copies (per stored item)",
    queueDrops: "Queue drops (packets)",
    retransmissions: "Retransmissions (per s)",
  };
  return Object.hasOwn(units, key) ? units[key] : titleOf(key);
}

/** Short enough to stand between an axis and its title. */
function compact(value: number): string {
  const notation = Math.abs(value) >= 10_000 ? "compact" : "standard";
  return value.toLocaleString("en", { notation, maximumSignificantDigits: 6, useGrouping: false });
}

/** With room for the code points that a PDF has in place of Chinese, Japanese or Korean. */
function widthOf(text: string): number {
  return CHARACTER_WIDTH * text.replace(/[\u2e80-\u{10ffff}]/gu, codePointOf).length;
}

function schemesOf(curves: Curve[]): string[] {
  return curves.map(({ scheme }) => scheme);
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
  const characters = [...wellFormed(text).replace(/\s/g, " ")];
  return characters.length > Math.max(4, most)
    ? `${characters.slice(0, Math.max(4, most) - 1).join("")}…`
    : characters.join("");
}
