// Node's module hooks for users' schemes: what a scheme imports gets a version too, and TypeScript loses its types.
import { readFileSync, realpathSync } from "node:fs";
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";

import { isTypeScript, sourceOf, versionOf } from "./files.js";

const isVersioned = (url = ""): boolean => url.startsWith("file:") && url.includes("?changed=");
const CAIRN = new URL("../../index.js", import.meta.url).href;

let alreadyLoaded: Map<string, string>;

export const initialize: InitializeHook<Map<string, string>> = (versions) => void (alreadyLoaded = versions);

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (!isVersioned(context.parentURL)) return next(specifier, context);
  // The Cairn that is running, which need not be installed beside the scheme.
  if (specifier === "ndn-cairn") return next(CAIRN, context);
  const isPath = /^\.{0,2}\//.test(specifier);
  const file =
    isPath && sourceOf(fileURLToPath(new URL(specifier, context.parentURL)), fileURLToPath(context.parentURL!));
  if (!file) return next(specifier, context);
  // Two schemes that import one file must go on sharing it.
  const [real, version] = [realpathSync(file), versionOf(file)];
  const query = alreadyLoaded.get(real) === version ? "" : `?changed=${version}`;
  return next(pathToFileURL(real).href + query, context);
};

export const load: LoadHook = async (url, context, next) => {
  const file = isVersioned(url) ? fileURLToPath(url) : "";
  if (!isTypeScript(file)) return next(url, context);
  const { transform } = await import("sucrase");
  // Every line stays where it is, so an exception names the right one.
  const options = { transforms: ["typescript" as const], disableESTransforms: true, filePath: file };
  return { format: "module", source: transform(readFileSync(file, "utf8"), options).code, shortCircuit: true };
};
