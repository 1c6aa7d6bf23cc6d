import { Markup, markup } from "./html.js";

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #f4f6f8; margin: 0 auto; padding: 24px; max-width: 1320px }
h1 { font-size: 26px; margin: 0 } h2 { font-size: 18px; margin: 0 } h3 { font-size: 15px; margin: 18px 0 6px }
h1, p, li, dd, figcaption span { overflow-wrap: anywhere }
p { margin: 4px 0 }
.note, section > header > :not(h2), small { color: #566273 }
.note { font-size: 13px; margin-top: 8px }
.warning { background: #fff3d6; border-left: 4px solid #e69f00; padding: 8px 12px; margin-top: 12px }
section { background: #fff; border: 1px solid #dde2e8; border-radius: 8px; padding: 16px 20px; margin-top: 18px }
section > header { display: flex; flex-wrap: wrap; gap: 4px 10px; align-items: baseline; margin-bottom: 10px }
select { font: inherit; max-width: 70vw }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(340px, 100%), 1fr)); gap: 14px 24px }
.grid.wide { grid-template-columns: repeat(auto-fill, minmax(min(520px, 100%), 1fr)) }
figure { margin: 0 } figure svg { width: 100%; height: auto; display: block }
figcaption { display: flex; justify-content: space-between; align-items: baseline; gap: 8px; font-weight: 600; font-size: 14px }
button { font: 12px system-ui, sans-serif; color: #0b62a4; background: none; border: 0; padding: 2px; cursor: pointer; white-space: nowrap }
button:hover { text-decoration: underline }
.scroll { overflow-x: auto } .scroll + .grid { margin-top: 18px }
table { border-collapse: collapse; width: 100%; font-size: 13.5px; font-variant-numeric: tabular-nums }
th, td { padding: 5px 8px; text-align: right; border-bottom: 1px solid #e8ecf0 }
td, tbody th { white-space: nowrap } thead th { vertical-align: bottom; border-color: #9aa5b1; font-weight: 600 }
th:first-child { text-align: left } tbody th { font-weight: 500 }
td.best { font-weight: 700; background: #e9f6ef } td small { font-weight: 400; margin-left: 3px }
.swatch { display: inline-block; width: 10px; height: 10px; border-radius: 2px; margin-right: 7px }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 4px 18px; margin: 0 } dt { color: #566273 } dd { margin: 0 }
pre { background: #f4f6f8; padding: 12px; overflow-x: auto; font-size: 13px } summary { cursor: pointer; margin-top: 10px }
@media print { body { background: none } button { display: none } figure { break-inside: avoid } }
`;

const SCRIPT = `
document.addEventListener("change", ({ target }) => {
  target.closest("section").querySelectorAll(".panel").forEach((panel, n) => (panel.hidden = n !== target.selectedIndex));
});
document.addEventListener("click", ({ target }) => {
  if (!target.dataset.save) return;
  const svg = new XMLSerializer().serializeToString(target.closest("figure").querySelector("svg"));
  const href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  Object.assign(document.createElement("a"), { href, download: target.dataset.save }).click();
});
`;

/** A whole page, which loads nothing. */
export function page(title: string, body: Markup): string {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${title}</title><style>${new Markup(STYLE)}</style></head>
<body>${body}<script>${new Markup(SCRIPT)}</script></body></html>
`.text;
}
