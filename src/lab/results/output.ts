import { appendFileSync, existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { InputError, messageOf, UserError } from "../../base/errors.js";
import type { Experiment } from "../experiment/model.js";
import { countersCsv, detailCsv, resultsCsv, summaryCsv } from "./csv.js";
import type { RunResult } from "./result.js";

const JOURNAL = "runs.jsonl";
const FILES = [
  JOURNAL,
  "results.csv",
  "summary.csv",
  "classes.csv",
  "routers.csv",
  "links.csv",
  "counters.csv",
  "report.html",
];

export interface OutputOptions {
  /** The default is results/NAME or, if that is taken, results/NAME-2 and so on. */
  out?: string;
  /** Replace the results that `out` holds. */
  force?: boolean;
}

/** The folder that an experiment's results go to. Each run is on disk as soon as it ends. */
export class Output {
  readonly folder: string;
  /** In the order of the experiment's runs. */
  readonly results: RunResult[] = [];
  private rewriteAt = 0;

  constructor(
    private readonly experiment: Experiment,
    { out, force }: OutputOptions,
  ) {
    this.folder = out ?? join("results", experiment.name.replace(/[^\p{L}\p{N}_-]+/gu, "-").slice(0, 80));
    const stem = this.folder;
    for (let n = 2; out === undefined && existsSync(this.folder); n++) this.folder = `${stem}-${n}`;
    const earlier = FILES.find((file) => existsSync(join(this.folder, file)));
    if (earlier && !force) {
      throw new InputError(
        { file: join(this.folder, earlier) },
        "exists; choose another --out, or replace it with --force",
      );
    }
    try {
      mkdirSync(this.folder, { recursive: true });
      // Claims the folder, against another sweep that starts now. Earlier results stay until there are new ones.
      writeFileSync(join(this.folder, JOURNAL), "", { flag: force ? "a" : "wx" });
    } catch (error) {
      throw new InputError({ file: this.folder }, `cannot be written: ${messageOf(error)}`);
    }
  }

  add(result: RunResult): void {
    this.writing(() => {
      if (this.results.length === 0) {
        for (const file of FILES.slice(1)) rmSync(join(this.folder, file), { force: true });
        this.replace(JOURNAL, "");
      }
      this.results.splice(this.results.findLastIndex(({ run }) => run < result.run) + 1, 0, result);
      appendFileSync(join(this.folder, JOURNAL), `${JSON.stringify(result)}\n`);
      // After every run at first, then after each further 1%, or a long sweep would do little else.
      if (this.results.length < this.rewriteAt) return;
      this.rewriteAt = Math.floor(this.results.length * 1.01);
      this.replace("results.csv", resultsCsv(this.experiment, this.results));
    });
  }

  /** Writes every file, from the runs that have ended. */
  async finish(drawReport: () => Promise<string>): Promise<void> {
    const { experiment, results } = this;
    if (results.length === 0) {
      const journal = join(this.folder, JOURNAL);
      if (statSync(journal, { throwIfNoEntry: false })?.size === 0) rmSync(journal);
      return;
    }
    this.writing(() => {
      this.replace("results.csv", resultsCsv(experiment, results));
      this.replace("summary.csv", summaryCsv(experiment, results));
      this.replace("counters.csv", countersCsv(experiment, results));
      for (const part of ["classes", "routers", "links"] as const) {
        this.replace(`${part}.csv`, detailCsv(experiment, results, part));
      }
      this.replace(JOURNAL, results.map((result) => `${JSON.stringify(result)}\n`).join(""));
    });
    const report = await drawReport();
    this.writing(() => this.replace("report.html", report));
  }

  /** By renaming, so that no file is ever left half written. */
  private replace(name: string, text: string): void {
    const file = join(this.folder, name);
    writeFileSync(`${file}.part`, text);
    renameSync(`${file}.part`, file);
  }

  private writing(write: () => void): void {
    try {
      write();
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).syscall) throw error;
      throw new UserError(`${this.folder}: cannot be written: ${messageOf(error)}`);
    }
  }
}
