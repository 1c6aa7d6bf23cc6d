/** Markup that is safe to put in a page as it is. */
export class Markup {
  constructor(readonly text: string) {}
}

type Piece = Markup | string | number | false | undefined | Piece[];

function render(piece: Piece): string {
  if (piece instanceof Markup) return piece.text;
  if (Array.isArray(piece)) return piece.map(render).join("");
  if (piece === false || piece === undefined) return "";
  return wellFormed(String(piece)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Without the control characters that XML forbids, which would spoil a saved SVG. */
export function wellFormed(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}

/** For a character that a font lacks. */
export function codePointOf(character: string): string {
  return `[U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}]`;
}

/** A template whose values stay text, unless they are Markup. */
export function markup(literals: TemplateStringsArray, ...pieces: Piece[]): Markup {
  return new Markup(literals.reduce((text, literal, n) => text + render(pieces[n - 1]) + literal));
}

export const FONT = "Helvetica, Arial, sans-serif";

/** A page's pictures, each under a name that is safe for a file and for \includegraphics. */
export class Gallery {
  readonly pictures = new Map<string, Markup>();

  /** A picture with a button that saves it. */
  figure(svg: Markup, caption: string, title: string): Markup {
    const stem = title
      .normalize("NFD")
      .replace(/\p{M}/gu, "")
      .replace(/(?<=\d)\.(?=\d)/g, "_")
      .replace(/\W+/g, "-")
      .slice(0, 100)
      .replace(/^-|-$/g, "")
      .toLowerCase();
    let name = stem;
    for (let n = 2; this.pictures.has(name); n++) name = `${stem}-${n}`;
    this.pictures.set(name, svg);
    return markup`<figure><figcaption><span>${caption}</span><button data-save="${name}.svg">Save SVG</button></figcaption>${svg}</figure>`;
  }
}

export interface Panel {
  label: string;
  render(): Markup;
}

const MAX_PANEL_CHARACTERS = 3_000_000;

/** A section that shows one of its panels at a time. It leaves out the panels that would make the page too heavy. */
export function section(title: string, panels: Panel[]): Markup {
  const shown: Markup[] = [];
  for (let size = 0; shown.length < panels.length && size < MAX_PANEL_CHARACTERS; size += shown.at(-1)!.text.length) {
    shown.push(panels[shown.length].render());
  }
  const options = shown.map((_, n) => markup`<option>${panels[n].label}</option>`);
  const choice =
    shown.length > 1
      ? markup`<label>at <select autocomplete="off">${options}</select></label>`
      : panels[0].label !== "" && markup`<span>at ${panels[0].label}</span>`;
  const cut = markup`<p class="note">Only ${shown.length} of ${panels.length} settings are drawn. The CSV files hold them all.</p>`;
  return markup`<section><header><h2>${title}</h2>${choice}</header>
${shown.map((panel, n) => markup`<div class="panel"${n > 0 && markup` hidden`}>${panel}</div>\n`)}${shown.length < panels.length && cut}</section>\n`;
}
