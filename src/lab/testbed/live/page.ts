/** The live page's frame. browser/ fills it in, and puts all of the user's names there as text. */
export const PAGE = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Cairn testbed</title><link rel="icon" href="data:,">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #f4f6f8; margin: 0 auto; padding: 20px; max-width: 1240px }
h1 { font-size: 24px; margin: 0; overflow-wrap: anywhere } h2 { font-size: 16px; margin: 0 0 6px }
p { margin: 4px 0; color: #566273 } #summary.lost { color: #b3261e; font-weight: 600 }
section { background: #fff; border: 1px solid #dde2e8; border-radius: 8px; padding: 14px 18px; margin-top: 14px; overflow-x: auto }
.tables { display: flex; flex-wrap: wrap; gap: 0 14px; align-items: start } .tables > * { flex: 1 1 auto }
svg { display: block; width: 100% } #map { min-width: 640px; max-height: 62vh }
svg text { text-anchor: middle; dominant-baseline: central; fill: #1c2430 }
svg .label { paint-order: stroke; stroke: #fff; stroke-width: 3px; stroke-linejoin: round } svg .rate { fill: #0b62a4 }
.link { stroke: #c3cbd4; stroke-linecap: round } .link.busy { stroke: #6aa5d8 } .link.down { stroke: #b3261e; stroke-dasharray: 3 6 }
.ramp { display: inline-block; width: 64px; height: 10px; border: 1px solid #c3cbd4; background: linear-gradient(90deg, hsl(32 95% 100%), hsl(32 95% 50%)) }
.legend { font-size: 13px }
table { border-collapse: collapse; width: 100%; font-size: 13.5px; font-variant-numeric: tabular-nums }
th, td { padding: 4px 8px; text-align: right; border-bottom: 1px solid #e8ecf0; white-space: nowrap }
th { border-color: #9aa5b1 } th:first-child, td:first-child { text-align: left; max-width: 260px; overflow: hidden; text-overflow: ellipsis }
tr.down { color: #b3261e } [data-router] { cursor: pointer } .holder { fill: #d9c8f5; stroke: #6b3fb8; stroke-width: 2 }
input { font: inherit; padding: 3px 8px; width: 320px; max-width: 100% } #holders { overflow-wrap: anywhere; min-height: 1.5em }
figure { margin: 6px 0; flex: 1 1 300px !important; font-size: 11px } figcaption { font-size: 14px; font-weight: 600 }
.grid { stroke: #e8ecf0 } svg .tick { text-anchor: end } .event path { stroke: #b3261e; stroke-dasharray: 2 3 } svg .event text { fill: #b3261e }
.series { fill: none; stroke: #0b62a4; stroke-width: 2; stroke-linecap: round; stroke-linejoin: round }
.scroll { max-height: 280px; overflow-y: auto } #events td { text-align: left; white-space: normal } #events td:last-child { width: 100% }
#store td:first-child { max-width: 520px }
</style></head><body>
<h1 id="title">Cairn testbed</h1><p id="summary">Connecting...</p>
<section><label>Which routers hold <input id="name" placeholder="/a/name, or a prefix" spellcheck="false" autocomplete="off"></label>
<p id="holders" aria-live="polite"></p><svg id="map" viewBox="-80 -50 1160 680" role="img" aria-label="The topology; the tables below hold its figures"></svg>
<p class="legend">The number in a router is its edge-degree, its colour its hit ratio (0 <span class="ramp"></span> 100%), and its
green ring how full its store is. &#9670; marks a producer's router. A link is as wide as its traffic, and dashed when it is down.
Ratios and rates are over the last ten seconds. N is NFD. Click a router to see its store.</p></section>
<section id="router" hidden><h2 id="router-name"></h2><p id="router-note"></p><div class="tables">
<div class="scroll"><table><thead><tr><th>stored<th>bytes<th>age<th>state<th>hits<th>tier</thead><tbody id="store"></tbody></table></div>
<div><table><thead><tr><th>what became of passing Data<th>times<th>share</thead><tbody id="decisions"></tbody></table></div></div></section>
<section><h2>History</h2><p id="source" class="legend"></p><div class="tables">
<figure><figcaption>Hit ratio</figcaption><svg id="hit-ratio" viewBox="0 0 390 152" role="img" aria-label="Hit ratio over time"></svg></figure>
<figure><figcaption>Mean latency</figcaption><svg id="latency" viewBox="0 0 390 152" role="img" aria-label="Latency over time"></svg></figure>
<figure><figcaption>Failed requests</figcaption><svg id="failed" viewBox="0 0 390 152" role="img" aria-label="Failed requests over time"></svg></figure>
</div><div class="scroll"><table><tbody id="events"></tbody></table></div></section>
<div class="tables">
<section><h2>Routers</h2><table><thead><tr><th>router<th>scheme<th>edge-degree<th>prefixes<th>stored<th>Interests/s<th>hit ratio</thead><tbody id="routers"></tbody></table></section>
<section><h2>Links</h2><table><thead><tr><th>link<th>delay<th>cost<th>&rarr; kbit/s<th>&larr; kbit/s</thead><tbody id="links"></tbody></table></section>
</div>
<script type="module" src="main.js"></script></body></html>
`;
