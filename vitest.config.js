import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // test/system needs a browser or Docker; .ci/run asks for it.
    exclude: process.env.CAIRN_SYSTEM_TESTS ? [] : ["test/system/**"],
    setupFiles: ["src/base/polyfill.ts"],
    // Only a hang should reach these: tests wait for conditions, however slow the machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
