import { appendFileSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

import { InputError, messageOf, UserError } from "../../base/errors.js";
import { changeBetween } from "../experiment/fingerprint.js";
import { csvFiles } from "./csv.js";
import { JOURNAL, journalLines, readJournal } from "./journal.js";
import { MANIFEST, type Manifest, readManifest } from "./manifest.js";
import { replaceFile } from "./replace-file.js";
import type { RunResult } from "./result.js";

export const FIGURES = "figures";
export const REPORT = "report.html";
/** What is made from the journal and the manifest. */
const DERIVED = [...Object.keys(csvFiles([], [{ parameters: {} } as RunResult])), REPORT];

export interface OutputOptions {
  /** The default is results/NAME or, if that is taken, results/NAME-2 and so on. */
  out?: string;
  /** Replace the results that `out` holds. */
  force?: boolean;
  /** Keep the results that `out` holds, if they are of the same experiment. The default is then its latest folder. */
  resume?: boolean;
}

/** A report: its page, and the files of figures/ by name. */
export interface Drawings {
  page: string;
  figures: Map<string, string | Uint8Array>;
  notes: string[];
}

/** The folder that an experiment's results go to. Each run is on disk as soon as it ends. */
export class Output {
  readonly folder: string;
  /** In the order of the experiment's runs. */
  results: RunResult[] = [];
  /** For the user: what could not be resumed, or drawn. */
  readonly notes: string[] = [];
  /** With --force, earlier results stay until there are new ones. */
  private hasEarlier = false;
  private rewriteAt = 0;

  constructor(
    private readonly manifest: Manifest,
    { out, force, resume }: OutputOptions,
  ) {
    this.folder = out ?? defaultFolder(manifest, resume);
    const earlier = [JOURNAL, ...DERIVED, MANIFEST, FIGURES].find((file) => existsSync(this.path(file)));
    if (earlier && resume) this.takeEarlier();
    else if (earlier && force) this.hasEarlier = true;
    else if (earlier)
      throw new InputError({ file: this.path(earlier) }, "exists; choose another --out, or replace it with --force");
    try {
      mkdirSync(this.folder, { recursive: true });
      // Claims the folder, against another sweep that starts now.
      writeFileSync(this.path(JOURNAL), "", { flag: earlier ? "a" : "wx" });
      if (!this.hasEarlier) this.begin();
    } catch (error) {
      throw new InputError({ file: this.folder }, `cannot be written: ${messageOf(error)}`);
    }
  }

  add(result: RunResult): void {
    this.writing(() => {
      if (this.hasEarlier) this.begin();
      this.results.splice(this.results.findLastIndex(({ run }) => run < result.run) + 1, 0, result);
      appendFileSync(this.path(JOURNAL), [...journalLines([result])][0]);
      // After every run at first, then after each further 1%, or a long sweep would do little else.
      if (this.results.length < this.rewriteAt) return;
      this.rewriteAt = Math.floor(this.results.length * 1.01);
      replaceFile(this.path("results.csv"), csvFiles(this.manifest.parameters, this.results)["results.csv"]);
    });
  }

  /** Writes every file, from the runs that have ended. */
  async finish(draw: () => Promise<Drawings>): Promise<void> {
    const { manifest, results } = this;
    if (results.length === 0) return this.giveUp();
    this.writing(() => {
      this.begin();
      for (const [name, text] of Object.entries(csvFiles(manifest.parameters, results)))
        replaceFile(this.path(name), text);
    });
    const { page, figures, notes } = await draw();
    this.notes.push(...notes);
    this.writing(() => {
      replaceFile(this.path(MANIFEST), [JSON.stringify({ ...manifest, figures: [...figures.keys()] })]);
      if (figures.size > 0) mkdirSync(this.path(FIGURES), { recursive: true });
      for (const [name, content] of figures) replaceFile(this.path(FIGURES, name), [content]);
      replaceFile(this.path(REPORT), [page]);
    });
  }

  private takeEarlier(): void {
    const before = readManifest(this.folder);
    const refusal = (cause: string): InputError =>
      new InputError({ file: this.folder }, `cannot be resumed: ${cause}; choose another --out, or use --force`);
    // A kill came just as the folder was claimed.
    if (!before && this.isJournalEmpty()) return;
    if (!before?.fingerprint) throw refusal("nothing there says which experiment it is of");
    if (before.method !== this.manifest.method) throw refusal(`its runs were ${before.method.toLowerCase()}`);
    const change = changeBetween(before.fingerprint, this.manifest.fingerprint!);
    if (change !== undefined) throw refusal(`${change} has changed`);
    if (!existsSync(this.path(JOURNAL))) return;
    const { results, damage } = readJournal(this.folder, before.runs.length);
    this.results = results;
    this.notes.push(...damage.map(({ message }) => `${message}; it is left out`));
  }

  /** Leaves the folder with the manifest and the results so far. Wherever a kill comes, the two belong together. */
  private begin(): void {
    let before: Manifest | undefined;
    try {
      before = readManifest(this.folder);
    } catch {
      // With --force it may be any file.
    }
    for (const name of before?.figures ?? []) rmSync(this.path(FIGURES, name), { force: true });
    if (!isOfSameRuns(before, this.manifest)) rmSync(this.path(MANIFEST), { force: true });
    replaceFile(this.path(JOURNAL), journalLines(this.results));
    replaceFile(this.path(MANIFEST), [JSON.stringify(this.manifest)]);
    if (this.hasEarlier) for (const name of DERIVED) rmSync(this.path(name), { force: true });
    this.hasEarlier = false;
  }

  /** Frees the folder for another try. A shard may have no runs at all, and a merge then looks for its manifest. */
  private giveUp(): void {
    if (this.manifest.shard !== undefined || !this.isJournalEmpty()) return;
    for (const name of this.hasEarlier ? [JOURNAL] : [MANIFEST, JOURNAL]) rmSync(this.path(name), { force: true });
  }

  private isJournalEmpty(): boolean {
    return statSync(this.path(JOURNAL), { throwIfNoEntry: false })?.size === 0;
  }

  private path(...names: string[]): string {
    return join(this.folder, ...names);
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

function isOfSameRuns(before: Manifest | undefined, { method, fingerprint = [] }: Manifest): boolean {
  return before?.method === method && changeBetween(before.fingerprint ?? [], fingerprint) === undefined;
}

function defaultFolder(manifest: Manifest, resume?: boolean): string {
  const { name, shard } = manifest;
  const suffix = shard === undefined ? "" : `-shard-${shard.replace("/", "-of-")}`;
  const stem = join("results", name.replace(/[^\p{L}\p{N}_-]+/gu, "-").slice(0, 80) + suffix);
  const numbered = (n: number): string => (n === 1 ? stem : `${stem}-${n}`);
  if (resume && existsSync(dirname(stem))) {
    const latestFirst = readdirSync(dirname(stem))
      .map((entry) => Number(entry.slice(basename(stem).length + 1) || 1))
      .filter((n) => existsSync(join(numbered(n), JOURNAL)))
      .sort((a, b) => b - a)
      .map(numbered);
    // Where none is of this experiment, the latest is refused, with the reason.
    const found = latestFirst.find((folder) => isOfSameRuns(readManifest(folder), manifest)) ?? latestFirst.at(0);
    if (found !== undefined) return found;
  }
  let n = 1;
  while (existsSync(numbered(n))) n++;
  return numbered(n);
}
