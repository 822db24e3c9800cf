import { defineConfig } from 'vitest/config';

/** Imports a Python file as its text, as the build does. */
const pythonAsText = {
  name: 'python-as-text',
  transform: (source, file) => (file.endsWith('.py') ? `export default ${JSON.stringify(source)};` : null),
};

export default defineConfig({
  plugins: [pythonAsText],
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/isolate.ts'],
    expect: { requireAssertions: true },
    maxWorkers: 2,
    // Limits that catch a hang; speed is the benchmark's business.
    testTimeout: process.env.FUZZ_RUNS ? 3_600_000 : 180_000,
    hookTimeout: 180_000,
  },
});
