import { type Command, InvalidArgumentError, Option } from "commander";

import { SystemClock } from "../../base/clock.js";
import type { InputDocument } from "../../base/document.js";
import { alignColumns } from "../../lab/terminal.js";
import { DEFAULT_OPTIONS, type Method, METHODS } from "../../schemes/nccm/planner/methods.js";
import type { Summary } from "../../schemes/nccm/planner/summary.js";

interface Options {
  method: Method;
  timeLimit: number;
  gap?: number;
  iterations: number;
  seed: number;
  sweeps?: boolean;
  json?: boolean;
}

function numberThat(isValid: (value: number) => boolean, what: string): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? NaN : Number(text);
    if (!Number.isFinite(value) || !isValid(value)) throw new InvalidArgumentError(`It must be ${what}.`);
    return value;
  };
}

const seconds = numberThat((value) => value > 0, "a positive number");
const share = numberThat((value) => value >= 0 && value <= 1, "from 0 to 1");
const count = numberThat((value) => Number.isInteger(value) && value > 0, "a positive integer");
const integer = numberThat(Number.isInteger, "an integer");

export function define(command: Command): void {
  command
    .description("plan coded caching (NCCM): what each router holds, and from where it draws the rest")
    .argument("<problem>", "routers, links and contents, in JSON or YAML")
    .addOption(new Option("--method <name>", "how to place chunks").choices(METHODS).default(DEFAULT_OPTIONS.method))
    .option("--time-limit <seconds>", "for the search", seconds, DEFAULT_OPTIONS.timeLimitSeconds)
    .option("--gap <share>", "stop this near to the lower bound (default: 0, or 0.005 for lagrangian)", share)
    .option("--iterations <n>", "the most rounds of lagrangian", count, DEFAULT_OPTIONS.iterations)
    .option("--seed <n>", "for random", integer, DEFAULT_OPTIONS.seed)
    .addOption(
      new Option("--sweeps", "the file describes random problems: compare all methods on them").conflicts([
        "method",
        "timeLimit",
        "gap",
        "iterations",
        "seed",
      ]),
    )
    .option("--json", "print the plan as JSON")
    .action(async (file: string, options: Options) => {
      const { InputDocument } = await import("../../base/document.js");
      if (options.sweeps) return sweep(InputDocument.read(file), options);
      const { readProblem } = await import("../../schemes/nccm/planner/problem.js");
      const { loadSolver } = await import("../../schemes/nccm/planner/program.js");
      const { solve } = await import("../../schemes/nccm/planner/solve.js");
      const { summarize } = await import("../../schemes/nccm/planner/summary.js");
      const problem = readProblem(InputDocument.read(file));
      const settings = { ...options, timeLimitSeconds: options.timeLimit };
      const summary = summarize(problem, solve(await loadSolver(), problem, settings, new SystemClock()));
      console.log(options.json ? JSON.stringify(summary, undefined, 2) : describe(summary));
    });
}

async function sweep(document: InputDocument, { json }: Options): Promise<void> {
  const { runSweeps, tableOf } = await import("../../lab/nccm/sweeps.js");
  const points = await runSweeps(document, (done, total) => {
    if (process.stderr.isTTY) process.stderr.write(done < total ? `\r${done} of ${total} points` : "\r\x1b[K");
  });
  console.log(json ? JSON.stringify(points, undefined, 2) : tableOf(points));
}

function describe({ method, iterations, cost, linkCost, cacheCost, lowerBound, gap, placement }: Summary): string {
  const short = (value: number): string => String(Number(value.toPrecision(7)));
  const figures = alignColumns([
    ["method", method === "lagrangian" ? `${method}, ${iterations} rounds` : method],
    ["cost", `${short(cost)} (links ${short(linkCost)}, caches ${short(cacheCost)})`],
    ["lower bound", short(lowerBound)],
    ["gap", Number.isFinite(gap) ? `${(100 * gap).toFixed(2)}%` : "unbounded"],
  ]);
  const held = Object.entries(placement).flatMap(([router, contents]) =>
    Object.entries(contents).map(([content, chunks]) => [router, content, String(chunks)]),
  );
  const table = held.length > 0 ? alignColumns([["router", "content", "chunks"], ...held], 2) : "Nothing is cached.";
  return `${figures}\n\n${table}`;
}
