#!/usr/bin/env node
// From 22.8, Node keeps compiled code by itself, for the modules that load after this call.
import { createRequire, Module } from 'node:module';
import { join } from 'node:path';
import { cacheFolder } from '../disk/paths';

(Module as { enableCompileCache?(folder: string): unknown }).enableCompileCache?.(
  join(cacheFolder(), 'code'),
);
createRequire(__filename)('./commands.js');
