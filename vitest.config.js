import { availableParallelism } from "node:os";

import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // test/system needs a browser or Docker; .ci/run asks for it.
    exclude: process.env.CAIRN_SYSTEM_TESTS ? [] : ["test/system/**"],
    setupFiles: ["src/base/polyfill.ts"],
    // The default leaves a core free, which on two cores doubles the time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    // Only a hang should reach these: tests wait for conditions, however slow the machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
