import { type Command, Option } from "commander";

const NAMES_SHOWN = 8;

export function define(command: Command): void {
  command
    .description("show what is read from a topology file, and what is merged, left out or assumed")
    .argument("<file>", "Cairn YAML or JSON, Mini-NDN, ndnSIM, GraphML, GML, Rocketfuel or BRITE")
    .option("--json", "print the counts and notes as JSON")
    .addOption(new Option("--yaml", "print the whole network in Cairn's own format, to edit").conflicts("json"))
    .action(async (file: string, options: { json?: boolean; yaml?: boolean }) => {
      const { readTopology } = await import("../../lab/topology/load.js");
      const { descriptionOf, summaryOf } = await import("../../lab/topology/describe.js");
      const { alignColumns, printable } = await import("../../lab/terminal.js");
      const topology = readTopology(file);
      const summary = summaryOf(topology);
      if (options.json) return console.log(JSON.stringify(summary, undefined, 2));
      if (options.yaml) return void process.stdout.write(await entryPerLine(descriptionOf(topology)));

      const delays = topology.links.map(({ delayMs }) => Number(delayMs.toFixed(3))).sort((a, b) => a - b);
      const some = (names: string[]): string =>
        `${names.length}, at ${names.slice(0, NAMES_SHOWN).join(", ")}${names.length > NAMES_SHOWN ? ", ..." : ""}`;
      console.log(
        alignColumns([
          ["format", summary.format],
          ["routers", `${summary.nodes}`],
          ["links", `${summary.links}${delays.length > 0 ? `, of ${delays[0]} to ${delays.at(-1)} ms` : ""}`],
          ["components", `${summary.components}, the largest of ${summary.largestComponent} routers`],
          ["consumers", some(summary.consumers)],
          ["producers", some(summary.producers)],
        ]),
      );
      if (summary.notes.length > 0) console.log(`\n${summary.notes.map(printable).join("\n")}`);
    });
}

async function entryPerLine(description: object): Promise<string> {
  const { Document, visit } = await import("yaml");
  const document = new Document(description);
  visit(document, { Map: (_, map, ancestors) => void (map.flow = ancestors.length > 1) });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}
