import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Gives the run a folder for its templates. */
export default function setUp(project) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'repo-format-templates-')));
  project.provide('templates', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
