// Compiles src/ into dist/, then runs each scripts/build-*.mjs, which add what tsc does not make.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");
const node = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: ["ignore", 2, 2] });

// tsc trusts its cache even when dist/ is gone.
if (!existsSync(join(root, "dist"))) rmSync(join(root, "node_modules/.cache/cairn.tsbuildinfo"), { force: true });
try {
  // `npm run typecheck` does the checking, which is most of the time that tsc takes.
  node(createRequire(import.meta.url).resolve("typescript/bin/tsc"), "--noCheck");
  for (const step of readdirSync(import.meta.dirname).filter((file) => file.startsWith("build-"))) {
    node(join("scripts", step));
  }
} catch {
  process.exit(1); // the failed step has said why
}
chmodSync(join(root, "dist/cli/main.js"), 0o755);
writeFileSync(join(root, "dist/.built"), "");
