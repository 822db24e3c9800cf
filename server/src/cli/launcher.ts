#!/usr/bin/env node
// Starts the command line from code that V8 compiled at build time, which Node 20 cannot do by itself.
// Another version of V8 refuses that code, and compiles the source as usual.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const [filename, compiled] = [join(__dirname, 'commands.js'), join(__dirname, 'commands.bin')];
const source = `(function (require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
const script = new Script(source, {
  filename,
  cachedData: existsSync(compiled) ? readFileSync(compiled) : undefined,
});

// Set by the build. At exit, the functions that have run are compiled too.
if (process.env.REPO_FORMAT_SAVE_CODE)
  process.once('exit', () => writeFileSync(compiled, script.createCachedData()));

script.runInThisContext()(require, filename, __dirname);
