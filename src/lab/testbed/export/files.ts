import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";

import { Document, isScalar, visit } from "yaml";

import { InputError, messageOf } from "../../../base/errors.js";

/** Contents by relative path. */
export type Files = Record<string, string>;

/** All that an export can write, in either format. */
const WRITTEN = ["docker-compose.yml", "kubernetes.yaml", "prometheus.yml", "nodes"];

/** YAML that versions 1.1 and 1.2 read alike: docker-compose 1.29 and Kubernetes would take the router `no` for false. */
export function yamlOf(value: unknown): string {
  const document = new Document(value, { compat: "yaml-1.1", aliasDuplicateObjects: false });
  visit(document, {
    Seq: (_, list) => void (list.flow = list.items.every(isScalar)),
    // Older parsers stumble over a bare colon or question mark between brackets.
    Scalar(_, scalar) {
      if (typeof scalar.value === "string" && /^[^\n]*[:?=<][^\n]*$/.test(scalar.value)) scalar.type = "QUOTE_DOUBLE";
    },
    Map(key, map) {
      const isPlain = map.items.every((pair) => isScalar(pair.value) && !String(pair.value.value).includes("\n"));
      map.flow = typeof key === "number" && isPlain;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

/** For a file that a router may be reading: it is never half written, and is left alone if it would be the same. */
export function updateFile(file: string, text: string, mode: number): void {
  if (existsSync(file) && readFileSync(file, "utf8") === text) return;
  writeFileSync(`${file}.part`, text, { mode });
  chmodSync(`${file}.part`, mode);
  renameSync(`${file}.part`, file);
}

/** Containers read these as another user, so secrets are kept by the folder's mode, and not by the files'. */
export function writeFiles(folder: string, files: Files, { force = false, hasSecrets = false }): void {
  try {
    mkdirSync(folder, { recursive: true });
    const earlier = readdirSync(folder).find((name) => WRITTEN.includes(name));
    if (earlier && !force) {
      throw new InputError({ file: join(folder, earlier) }, "exists; choose another --out, or replace it with --force");
    }
    if (hasSecrets) chmodSync(folder, 0o700);
    for (const [path, text] of Object.entries(files)) {
      const file = join(folder, path);
      if (mkdirSync(dirname(file), { recursive: true })) chmodSync(dirname(file), 0o755);
      rmSync(file, { force: true });
      writeFileSync(file, text);
      chmodSync(file, 0o644);
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError({ file: folder }, `cannot be written: ${messageOf(error)}`);
  }
}
