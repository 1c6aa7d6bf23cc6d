// All that the page shows goes in through these, as text and never as markup.
export const byId = (id: string): HTMLElement => document.getElementById(id)!;

export const percent = (share: number | undefined): string =>
  share === undefined ? "-" : `${Math.round(100 * share)}%`;

export function shape(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: Array<Node | string>
): Element {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export function row(isUp: boolean, cells: Array<string | number>): HTMLElement {
  const line = Object.assign(document.createElement("tr"), { className: isUp ? "" : "down" });
  for (const cell of cells) line.insertCell().textContent = String(cell);
  return line;
}

/** Rejects with the server's own words. */
export async function load<T>(path: string): Promise<T> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as T;
}
