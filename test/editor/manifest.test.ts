import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import manifest from '../../package.json';
import { VSIX } from '../../scripts/lib/project.mjs';
import { readFolderSettings } from '../../server/src/workspace/config/settings';
import { PROJECT } from '../support/run';

const { commands, configuration } = manifest.contributes;

test('the package holds every file that the manifest and the client refer to', () => {
  const named = JSON.stringify([manifest.main, manifest.icon, manifest.contributes]).match(
    /(?<="(\.\/)?)(dist|media|schemas|syntaxes)\/[^"*]+/g,
  )!;
  const needed = [
    ...named,
    'dist/language-client.js',
    'dist/server.js',
    'dist/page.js',
    'media/page.css',
    'docs/diagnostics.md',
  ];
  // A zip file holds its names uncompressed.
  const packed = readFileSync(VSIX);
  expect(needed.filter((file) => !packed.includes(`extension/${file}`))).toEqual([]);
});

test('menus, welcome texts and the walkthrough name only commands that exist', () => {
  const named = JSON.stringify(manifest.contributes).match(/(?<=[cC]ommand(:|":"))repoFormat\.[\w.]+/g);
  expect(new Set(named)).toEqual(
    new Set([...commands.map(({ command }) => command), 'repoFormat.view.focus', 'repoFormat.pressSpace']),
  );
});

test('the manual lists every command', () => {
  const manual = readFileSync(join(PROJECT, 'docs/extension.md'), 'utf8');
  expect(commands.filter(({ title }) => !manual.includes(title))).toEqual([]);
});

test('settings have the same defaults as the server', () => {
  const of = (key: string) => configuration.properties[`repoFormat.${key}`].default;
  expect(readFolderSettings(undefined)).toEqual({
    targets: of('targets'),
    exclude: of('exclude'),
    detectTools: of('detectTools'),
    probe: of('probe'),
    severity: of('severity'),
    maxDepth: of('scan.maxDepth'),
    maxFolders: of('scan.maxFolders'),
  });
});

test('a workspace cannot choose the programs that are run', () => {
  const paths = Object.entries(configuration.properties).filter(([key]) => key.endsWith('.path'));
  expect(paths.map(([, { scope }]) => scope)).toEqual(['machine', 'machine', 'machine']);
  expect(manifest.capabilities.untrustedWorkspaces.restrictedConfigurations).toEqual(
    paths.map(([key]) => key),
  );
});
