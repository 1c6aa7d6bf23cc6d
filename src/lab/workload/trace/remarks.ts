/** What is left out or odd: how often each thing happened, and where it first did. */
export class Remarks {
  readonly found = new Map<string, { count: number; line: number }>();

  add(what: string, line: number): void {
    const known = this.found.get(what);
    if (known) known.count++;
    else this.found.set(what, { count: 1, line });
  }

  skip(why: string, line: number): void {
    this.add(`Rows skipped, as ${why}`, line);
  }
}
