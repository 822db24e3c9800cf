// What both hosts need to run the suite: the suite as one CommonJS file, and a workspace.
import { build, type Plugin } from 'esbuild';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, ROOT } from '../../../scripts/lib/project.mjs';

/** Lets the suite import the example of the manual, so that the two cannot drift apart. */
const documentedExample: Plugin = {
  name: 'documented-example',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /\.md$/ }, ({ path, resolveDir }) => ({ path: join(resolveDir, path) }));
    onLoad({ filter: /\.md$/ }, ({ path }) => ({
      contents: /```ts\n(.*?)```/s.exec(readFileSync(path, 'utf8'))![1],
      loader: 'ts',
    }));
  },
};

export async function prepareSuite(scratch: string) {
  // Inside the extension's folder, the suite shares the extension's `vscode` object.
  const suite = join(CACHE, 'host-suite.js');
  await build({
    entryPoints: [join(ROOT, 'test/editor/host/run.ts')],
    outfile: suite,
    bundle: true,
    platform: 'node',
    external: ['vscode', 'mocha'],
    plugins: [documentedExample],
  });
  // Changing the first folder would restart the extension host, so the tests add and remove others.
  mkdirSync(join(scratch, 'first'));
  const workspace = join(scratch, 'suite.code-workspace');
  writeFileSync(workspace, JSON.stringify({ folders: [{ path: 'first' }] }));
  return { suite, workspace };
}
