import type { Draft } from "../draft.js";
import { AttributedGraph } from "./attributed-graph.js";
import type { Attributes } from "./attributes.js";
import { DotTokens } from "./dot-tokens.js";
import type { Format } from "./format.js";

const MAX_DEPTH = 100;

/** Graphviz: `graph { a -- b [delay=10]; b -- { c d } }`. The arrows of a `digraph` are links like any other. */
export const dot: Format = {
  name: "DOT",
  recognises: (text) => /^[ \t]*(strict\s+)?(di)?graph(\s+[^\s{[]{1,200}|\s*"[^"]{0,200}")?\s*\{/im.test(text),
  read(text, draft) {
    new DotParser(new DotTokens(text, draft), draft).parse();
  },
};

/** What `node [...]` and `edge [...]` have set, up to the end of the braces around them. */
interface Defaults {
  node: Attributes;
  edge: Attributes;
}

/** One method for each rule of the grammar at graphviz.org/doc/info/lang.html. */
class DotParser {
  private readonly graph: AttributedGraph;
  private readonly nodes = new Map<string, Attributes>();

  constructor(
    private readonly tokens: DotTokens,
    draft: Draft,
  ) {
    this.graph = new AttributedGraph(draft);
  }

  parse(): void {
    const { tokens } = this;
    tokens.accept("strict");
    if (!tokens.accept("digraph")) tokens.expect("graph");
    if (!tokens.at("{")) tokens.id();
    this.block({ node: new Map(), edge: new Map() }, 0);
    tokens.accept(";");
    if (!tokens.atEnd) throw tokens.error("expected one graph, and nothing after it");
    // "\N" stands for the node's own name.
    for (const attributes of this.nodes.values()) if (attributes.get("label") === "\\N") attributes.delete("label");
    this.graph.finish();
  }

  /** Returns the nodes that are named within the braces. */
  private block(outer: Defaults, depth: number): string[] {
    const { tokens } = this;
    if (depth > MAX_DEPTH) throw tokens.error(`is nested more than ${MAX_DEPTH} deep`);
    const defaults = { ...outer };
    const named = new Set<string>();
    tokens.expect("{");
    while (!tokens.accept("}")) {
      const kind = (["node", "edge"] as const).find((word) => tokens.accept(word));
      if (kind) defaults[kind] = new Map([...defaults[kind], ...this.attributes()]);
      else if (tokens.accept("graph")) for (const pair of this.attributes()) this.graph.attributes.set(...pair);
      else if (!tokens.accept(";")) for (const id of this.statement(defaults, depth)) named.add(id);
    }
    return [...named];
  }

  /** A graph's attribute, some nodes, or a chain of edges. */
  private statement(defaults: Defaults, depth: number): string[] {
    const { tokens } = this;
    const { line } = tokens;
    const first = tokens.at("{") || tokens.at("subgraph") ? undefined : tokens.id();
    if (first !== undefined && tokens.accept("=")) {
      this.graph.attributes.set(first, tokens.id());
      return [];
    }
    const chain = [this.ends(defaults, depth, first)];
    while (tokens.accept("--") || tokens.accept("->")) chain.push(this.ends(defaults, depth));
    const attributes = this.attributes();
    if (chain.length === 1) {
      for (const id of chain[0]) for (const pair of attributes) if (pair[0] !== "id") this.nodes.get(id)!.set(...pair);
    }
    for (const [n, targets] of chain.slice(1).entries()) {
      for (const source of chain[n]) {
        for (const target of targets) {
          this.graph.add("edge", line, [...defaults.edge, ...attributes, ["source", source], ["target", target]]);
        }
      }
    }
    return chain.flat();
  }

  /** A subgraph, or nodes with commas between them. */
  private ends(defaults: Defaults, depth: number, first?: string): string[] {
    const { tokens } = this;
    if (first === undefined) {
      if (tokens.accept("subgraph") && !tokens.at("{")) tokens.id();
      if (tokens.at("{")) return this.block(defaults, depth + 1);
    }
    const ids = [this.node(first ?? tokens.id(), defaults)];
    while (tokens.accept(",") && !tokens.at("}")) ids.push(this.node(tokens.id(), defaults));
    return ids;
  }

  private node(id: string, defaults: Defaults): string {
    if (!this.nodes.has(id)) {
      this.nodes.set(id, this.graph.add("node", this.tokens.line, [...defaults.node, ["id", id]]).attributes);
    }
    // A port says only where a line meets the shape.
    while (this.tokens.accept(":")) this.tokens.id();
    return id;
  }

  private attributes(): Attributes {
    const { tokens } = this;
    const attributes: Attributes = new Map();
    while (tokens.accept("[")) {
      while (!tokens.accept("]")) {
        const name = tokens.id();
        tokens.expect("=");
        attributes.set(name, tokens.id());
        if (!tokens.accept(",")) tokens.accept(";");
      }
    }
    return attributes;
  }
}
