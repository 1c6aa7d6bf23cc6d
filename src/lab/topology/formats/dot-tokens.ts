import type { InputError } from "../../../base/errors.js";
import type { Draft } from "../draft.js";

const KEYWORD = /^(strict|graph|digraph|subgraph|node|edge)$/i;

/** The words and marks of a DOT file, one at a time. */
export class DotTokens {
  /** Of the token that is next. */
  line = 1;
  /** A mark or a keyword in lower case, or else an id with its quotes taken off. */
  private next?: { text: string; isId: boolean };
  private offset = 0;

  constructor(
    private readonly text: string,
    private readonly draft: Draft,
  ) {
    this.advance();
  }

  get atEnd(): boolean {
    return !this.next;
  }

  at(mark: string): boolean {
    return this.next?.text === mark && !this.next.isId;
  }

  accept(mark: string): boolean {
    const isNext = this.at(mark);
    if (isNext) this.advance();
    return isNext;
  }

  expect(mark: string): void {
    if (!this.accept(mark)) throw this.unexpected(`"${mark}"`);
  }

  id(): string {
    let id = "";
    do {
      if (!this.next?.isId) throw this.unexpected("a name");
      id += this.next.text;
      this.advance();
    } while (this.accept("+"));
    return id;
  }

  error(cause: string): InputError {
    return this.draft.error(this.line, cause);
  }

  private unexpected(wanted: string): InputError {
    const found = this.next ? JSON.stringify(this.next.text.slice(0, 40)) : "the end; is the file cut short?";
    return this.error(`expected ${wanted}, found ${found}`);
  }

  private advance(): void {
    while (this.take(/\s+|(\/\/|#).*|\/\*[^]*?\*\//y) !== undefined);
    const first = this.text.at(this.offset);
    if (first === '"') {
      const text = this.enclosed(/\\[^]|"/g, (mark) => (mark === '"' ? -1 : 0));
      this.next = { text: text.replace(/\\[^]/g, (pair) => ({ '\\"': '"', "\\\n": "" })[pair] ?? pair), isId: true };
    } else if (first === "<") {
      this.next = { text: this.enclosed(/[<>]/g, (mark) => (mark === "<" ? 1 : -1)), isId: true };
    } else {
      const word = this.take(/(-(?=[\d.]))?[\w.\u0080-\uffff]+/y);
      const text = word ?? this.take(/--|->|[^]/y);
      const isId = word !== undefined && !KEYWORD.test(word);
      this.next = text === undefined ? undefined : { text: isId ? text : text.toLowerCase(), isId };
    }
  }

  /** The text within the quotes or angle brackets that open here. `step` says how each of `marks` changes the depth. */
  private enclosed(marks: RegExp, step: (mark: string) => number): string {
    marks.lastIndex = this.offset + 1;
    for (let depth = 1; depth > 0;) {
      const mark = marks.exec(this.text);
      if (!mark) throw this.error(`this ${this.text[this.offset]} is never closed`);
      depth += step(mark[0]);
    }
    return this.pass(marks.lastIndex).slice(1, -1);
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    return pattern.test(this.text) ? this.pass(pattern.lastIndex) : undefined;
  }

  private pass(end: number): string {
    const passed = this.text.slice(this.offset, end);
    for (let at = passed.indexOf("\n"); at >= 0; at = passed.indexOf("\n", at + 1)) this.line++;
    this.offset = end;
    return passed;
  }
}
