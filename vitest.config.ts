import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^panewise$/, replacement: source("core/index.ts") },
      { find: /^panewise\/testing$/, replacement: source("core/testing/index.ts") },
      { find: /^panewise\/cdk$/, replacement: source("infra/index.ts") },
      { find: /^panewise\/reader$/, replacement: source("client/reader/index.ts") },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/setup.ts"],
    // Files share a process and its modules, which load and warm up once. So a helper must call no hook as it loads.
    isolate: false,
    // The default leaves a core idle, which is half of two.
    maxWorkers: Math.min(availableParallelism(), 8),
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
