// An ESLint rule. Unlike the common plugins it counts type imports too, because a reader has to follow those as well.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** @type {Map<string, string[]>} */
const importsByFile = new Map();

/** @param {string} file */
function listImports(file) {
  let imports = importsByFile.get(file);
  if (!imports) {
    imports = ts
      .preProcessFile(readFileSync(file, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => resolve(dirname(file), fileName))
      .flatMap((path) => [`${path}.ts`, resolve(path, 'index.ts')].find(existsSync) ?? []);
    importsByFile.set(file, imports);
  }
  return imports;
}

/**
 * The shortest chain of imports that leads from the file back to it.
 * @param {string} file
 */
function findCycle(file) {
  const chains = new Map([[file, [file]]]);
  for (const [current, chain] of chains) {
    for (const next of listImports(current)) {
      if (next === file) return chain;
      if (!chains.has(next)) chains.set(next, [...chain, next]);
    }
  }
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const noImportCycle = {
  create: (context) => ({
    Program(node) {
      const cycle = findCycle(context.filename)?.map((file) => relative(context.cwd, file));
      if (cycle) context.report({ node, message: `These files import each other: ${cycle.join(', ')}.` });
    },
  }),
};
