import type { History } from "../../record/recorder.js";
import { byId, row, shape } from "./dom.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [52, 372, 18, 130];
const LEAST_SECONDS = 30;

const clock = (seconds: number): string =>
  `${Math.floor(seconds / 60)}:${`${Math.floor(seconds % 60)}`.padStart(2, "0")}`;

/** Three charts on one axis of time. Each event is a numbered line in all of them, and a row in the list below. */
export function drawHistory(history: History): void {
  const { seconds, stepSeconds, hitRatio, meanLatencyMs, failedRatio, isEstimate } = history;
  const from = seconds.at(0) ?? 0;
  const events = history.events.filter((event) => event.seconds >= from);
  const until = Math.max(from + LEAST_SECONDS, (seconds.at(-1) ?? 0) + stepSeconds, events.at(-1)?.seconds ?? 0);
  const xOf = (time: number): number => LEFT + ((RIGHT - LEFT) * (time - from)) / (until - from);

  const draw = (id: string, values: Array<number | null>, most: number, label: (value: number) => string): void => {
    const yOf = (value: number): number => BOTTOM - ((BOTTOM - TOP) * value) / most;
    // A step without requests leaves a gap, and one between two gaps is a dot.
    const points = values.map((value, n) =>
      value === null
        ? ""
        : `${(values[n - 1] ?? null) === null ? "M" : "L"}${xOf(seconds[n] + stepSeconds / 2)} ${yOf(value)}h0`,
    );
    byId(id).replaceChildren(
      ...[0, most / 2, most].flatMap((value) => [
        shape("path", { d: `M${LEFT} ${yOf(value)}H${RIGHT}`, class: "grid" }),
        shape("text", { x: LEFT - 5, y: yOf(value), class: "tick" }, label(value)),
      ]),
      ...[from, (from + until) / 2, until].map((time) => shape("text", { x: xOf(time), y: BOTTOM + 13 }, clock(time))),
      ...events.map((event, n) =>
        shape(
          "g",
          { class: "event", transform: `translate(${xOf(event.seconds)} 0)` },
          shape("title", {}, event.text),
          shape("path", { d: `M0 ${TOP - 3}V${BOTTOM}` }),
          shape("text", { y: 7 }, `${n + 1}`),
        ),
      ),
      shape("path", { d: points.join(""), class: "series" }),
    );
  };
  const asPercent = (share: number): string => `${+(100 * share).toFixed(1)}%`;
  draw("hit-ratio", hitRatio, 1, asPercent);
  draw("latency", meanLatencyMs, roundAbove(meanLatencyMs, 2), (ms) => `${ms} ms`);
  draw("failed", failedRatio, Math.min(1, roundAbove(failedRatio, 0.1)), asPercent);
  byId("events").replaceChildren(
    ...events.map((event, n) => row(true, [n + 1, clock(event.seconds), event.text])).reverse(),
  );
  byId("source").textContent = isEstimate
    ? "Estimated from the routers' counters. With --traffic, consumers measure these."
    : "As the consumers of --traffic meet them.";
}

function roundAbove(values: Array<number | null>, least: number): number {
  const most = Math.max(least, ...values.map((value) => value ?? 0));
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= most) ?? 10);
}
