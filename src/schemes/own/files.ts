// Node keeps a module for as long as the process lives. To load a user's file again after an edit, it is imported under
// a URL that holds its version: a digest of the file's stamp and those of all the files that it imports.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { createRequire, register } from "node:module";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { unreadable } from "../../base/text-file.js";

const MAX_FILES = 500;
const PATH_IMPORT = /\b(?:from|import|require)\s*\(?\s*["'`](\.{0,2}\/[^"'`\n]+)["'`]/g;

export const isTypeScript = (file: string): boolean => /\.m?ts$/.test(file);

/** TypeScript imports `./a.ts` as `./a.js` or `./a`. */
export function sourceOf(file: string, importer: string): string | undefined {
  const typed = isTypeScript(importer) ? [file.replace(/\.(m?)js$/, ".$1ts"), `${file}.ts`] : [];
  const required = importer.endsWith("js") ? [`${file}.js`, `${file}.json`] : [];
  return [...typed, file, ...required].find((one) => existsSync(one) && statSync(one).isFile());
}

/** A file, and all that it imports by path, directly or not. Packages are not among them. */
export function filesOf(entry: string): string[] {
  const files = new Set([realpathSync(entry)]);
  for (const file of files) {
    if (!/\.[cm]?[jt]s$/.test(file)) continue;
    for (const [, path] of readFileSync(file, "utf8").matchAll(PATH_IMPORT)) {
      const imported = sourceOf(resolve(dirname(file), path), file);
      if (imported && files.size < MAX_FILES) files.add(realpathSync(imported));
    }
  }
  return [...files];
}

export function versionOf(file: string): string {
  const stamps = filesOf(file).map((one) => [one, statSync(one).mtimeMs, statSync(one).size]);
  return createHash("sha256").update(JSON.stringify(stamps)).digest("hex").slice(0, 12);
}

/** The version in which each imported file was first met. Until loader.ts is at work, those load under plain URLs. */
const firstVersions = new Map<string, string>();
const latestVersions = new Map<string, string>();
let hasLoader = false;

/** The URL under which importing `file` gives what is on disk now. */
export function currentUrlOf(file: string): string {
  let files: string[];
  try {
    files = filesOf(file);
  } catch (error) {
    throw unreadable(file, error);
  }
  if (file.endsWith(".cts")) throw new Error(`${file}: a TypeScript scheme must be an ES module; rename it to .ts`);
  const version = versionOf(file);
  const url = `${pathToFileURL(files[0]).href}?changed=${version}`;
  if (latestVersions.get(files[0]) === version) return url;

  const versions = files.map(versionOf);
  const edited = files.filter((one, n) => (latestVersions.get(one) ?? versions[n]) !== versions[n]);
  for (const one of edited) delete createRequire(import.meta.url).cache[one];
  // The loader costs a thread, so it starts only when it is needed.
  if (!hasLoader && (files.some(isTypeScript) || edited.some((one) => one !== files[0]))) {
    register("./loader.js", { parentURL: import.meta.url, data: firstVersions });
    hasLoader = true;
  }
  for (const [n, one] of files.entries()) {
    if (n > 0 && !firstVersions.has(one)) firstVersions.set(one, versions[n]);
    latestVersions.set(one, versions[n]);
  }
  return url;
}
