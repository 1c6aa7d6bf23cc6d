// The column "Cairn measures" beside the papers' claims. The other columns are prose: read the verdicts again
// when a figure moves. A row that is not named here, such as one that is timed on a real router, is left as it is.
import { fixed, mean, percent } from "./lab.mjs";

const change = (ours, theirs, key, [less, more] = ["less", "more"]) => {
  const ratio = ours[key] / theirs[key] - 1;
  return `${percent(Math.abs(ratio), 0)} ${ratio < 0 ? less : more}`;
};
const FEWER = ["fewer", "more"];
const hits = ({ hitRatio }) => percent(hitRatio, 0);
const points = (ours, theirs) => `${fixed(100 * (ours.hitRatio - theirs.hitRatio), 0)} points`;
const times = (ours, theirs) => fixed(ours.hitRatio / theirs.hitRatio);

/** One point of a paper's experiment, with the results in the order of its schemes. */
const at = (lab, paper, ...set) => lab.run(`papers/${paper}.yaml`, set);
const eecp = (lab) => at(lab, "eecp", "workload.contents=2000", "workload.alpha=1", "cache.capacity=15");
const nec = (lab, nearest) => at(lab, "nec-nearest", `cache.nearestReplica=${nearest}`);
const diffusion = async (lab, placement, requests) => {
  const results = await at(lab, "nec-diffusion", `cache.placement=${placement}`, `workload.warmup=${requests}`);
  return fixed(mean(results.map(({ meanHops }) => meanHops)));
};
async function dee(lab) {
  const sizes = [];
  for (const capacity of [2, 60]) {
    const results = await at(lab, "dee", "workload.contents=2000", "workload.alpha=0.9", `cache.capacity=${capacity}`);
    const [cee, byHops] = results;
    const variant = (...words) =>
      results
        .slice(4)
        .find((result) => words.every((word) => result.scheme.includes(word) || result.replacement === word));
    sizes.push({
      cee,
      byHops,
      ours: variant("window", "benefit"),
      linear: variant("linear", "benefit"),
      lru: variant("window", "lru"),
    });
  }
  return sizes;
}
const clpc = (lab, workload) =>
  at(
    lab,
    "clpc",
    "cache.capacity=70",
    `workload={${workload}, alpha: 0.7, ratePerConsumer: 100, warmup: 10000, requests: 10000}`,
  );
const LEVELS = `classes: [${[1, 2, 3, 4].map((level) => `{name: level-${level}, level: ${level}}`)}]`;

/** By the first words of the claim. */
const MEASURED = {
  async "At skew 1"(lab) {
    const [lce, , lru, popularity, nccr] = await eecp(lab);
    return `${hits(nccr)}, ${hits(lru)} and ${hits(lce)}. NCCR without migration hits ${hits(popularity)}.`;
  },
  "EECP beats APC": async (lab) => `\`apc\` hits ${hits((await eecp(lab))[1])}`,
  async "EECP with NCCR saves"(lab) {
    const [lce, apc, , , nccr] = (await eecp(lab)).map(({ energySaving }) => percent(energySaving, 0));
    return `${nccr}, against ${lce} for LCE and ${apc} for \`apc\``;
  },
  async "EECP with NCCR needs"(lab) {
    const [lce, apc, lru, , nccr] = await eecp(lab);
    return [lru, apc, lce].map((other) => change(nccr, other, "meanHops", FEWER)).join(", ");
  },
  async "NEC brings"(lab) {
    const [plain, spread, lcd] = [
      await diffusion(lab, "{name: nec, spread: false}", 4),
      await diffusion(lab, "nec", 4),
      await diffusion(lab, "lcd", 4),
    ];
    return `Links from the consumer after 4 requests: ${plain} with \`spread: false\`, ${spread} with the paper's spread, ${lcd} under \`lcd\``;
  },
  async "NEC has"(lab) {
    const [lce, lcd, probcache, , ours] = await nec(lab, "{radius: 16}");
    const onPath = await nec(lab, false);
    return (
      `With nearest-replica routing, ${change(ours, lce, "meanLatencyMs")} latency than LCE. Its lead in hits is ` +
      `${points(ours, lce)} over LCE, ${points(ours, lcd)} over \`lcd\` and ${points(ours, probcache)} over \`probcache+\`. ` +
      `On the path only, ${points(onPath[4], onPath[0])} over LCE and ${points(onPath[4], onPath[1])} over \`lcd\`.`
    );
  },
  async "DEE uses"(lab) {
    const [small, large] = (await dee(lab)).map(({ ours, cee }) => change(ours, cee, "energyJoules"));
    return `${small} with stores of 0.1% of the catalogue, and ${large} with 3%`;
  },
  async "DEE has five"(lab) {
    const [small, large] = (await dee(lab)).map(({ ours, cee }) => times(ours, cee));
    return `${small} times at 0.1%, and ${large} at 3%`;
  },
  async "DEE beats"(lab) {
    const sizes = await dee(lab);
    const both = (read) => sizes.map(({ ours, byHops }) => read(ours, byHops)).join(" and ");
    return `${both(times)} times its hits; ${both((ours, theirs) => change(ours, theirs, "energyJoules"))} energy`;
  },
  async "DEE's window"(lab) {
    const [, { ours, linear, lru }] = await dee(lab);
    return `At 3%, it hits ${hits(ours)} and the linear one ${hits(linear)}. With \`lru\` as the victim, ${hits(lru)}.`;
  },
  async "CLPC has 35.7%"(lab) {
    const [, , betw, ours] = await clpc(lab, "contents: 1000");
    return `${change(ours, betw, "hitRatio", FEWER)} hits and ${change(ours, betw, "meanLatencyMs")} delay`;
  },
  async "CLPC has 7.5%"(lab) {
    const [, , betw, ours] = await clpc(lab, "contents: 1000");
    return change(ours, betw, "producerLoad", FEWER);
  },
  async "Under CLPC"(lab) {
    const byLevel = async (workload) => (await clpc(lab, `${workload}, ${LEVELS}`))[3].classes.map(hits).join(", ");
    return `${await byLevel("contents: 250")} when each level has its own contents; ${await byLevel("prefix: /content, contents: 1000")} when all ask for the same`;
  },
};

async function claims(lab, [header, ...present]) {
  const rows = present.map((row) => [...row]);
  for (const [start, measure] of Object.entries(MEASURED)) {
    const row = rows.find(([claim]) => claim.startsWith(start));
    if (!row) throw new Error(`no claim begins with "${start}"`);
    row[1] = await measure(lab);
  }
  return [header, ...rows];
}

export const tables = { claims: { rows: claims } };
