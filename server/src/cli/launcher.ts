#!/usr/bin/env node
// From 22.8, Node keeps compiled code by itself, for the modules that load after this call.
import { createRequire, Module } from 'node:module';
import { join } from 'node:path';
import { cacheFolder } from '../disk/paths';
import { findPipe } from '../disk/read';

const codeCache = join(cacheFolder(), 'code');
const { enableCompileCache } = Module as { enableCompileCache?: (folder: string) => unknown };
// Node would wait for ever on a pipe in the place of a cached file.
if (enableCompileCache && !findPipe(codeCache)) enableCompileCache(codeCache);
const { main } = createRequire(__filename)('./commands.js') as typeof import('./main');
void main(process.argv.slice(2), process).then((code) => {
  // A failure to write the output may have set it already.
  process.exitCode ??= code;
});
