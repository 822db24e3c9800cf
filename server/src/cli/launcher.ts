#!/usr/bin/env node
import { join } from 'node:path';
import { loadBundle } from '../disk/code-cache';

const bundle = loadBundle(join(__dirname, 'commands.js'));
const { main } = bundle.exports as typeof import('./main');
void main(process.argv.slice(2), process).then((code) => {
  // A failure to write the output may have set it already.
  process.exitCode ??= code;
  bundle.saveCode();
});
