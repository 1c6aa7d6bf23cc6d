import { SaxesParser } from "saxes";

import type { Draft } from "../draft.js";

const MAX_DEPTH = 1000;

export interface XmlVisitor {
  open(name: string, attributes: Record<string, string>, line: number): void;
  /** `content` is the text since the last tag opened, trimmed. */
  close(name: string, content: string): void;
}

export function walkXml(text: string, draft: Draft, visitor: XmlVisitor): void {
  // XML allows nothing before its declaration, but a blank line there harms nobody.
  const xml = text.trimStart();
  const skipped = text.slice(0, text.length - xml.length).split("\n").length - 1;
  const parser = new SaxesParser();
  let [content, depth] = ["", 0];
  parser.on("error", ({ message }) => {
    throw draft.error(parser.line + skipped, `is not well-formed XML: ${message.replace(/^\d+:\d+: /, "")}`);
  });
  parser.on("opentag", ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw draft.error(parser.line + skipped, `is nested more than ${MAX_DEPTH} deep`);
    content = "";
    visitor.open(name, attributes, parser.line + skipped);
  });
  parser.on("text", (piece) => (content += piece));
  parser.on("cdata", (piece) => (content += piece));
  parser.on("closetag", ({ name }) => {
    depth--;
    visitor.close(name, content.trim());
    content = "";
  });
  parser.write(xml).close();
}
