// An ESLint rule. Unlike the common plugins it counts type imports too, because a reader has to follow those as well.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** @type {Map<string, string[]>} */
const importsByFile = new Map();

/**
 * The files that this text imports, with `import()` too.
 * @param {string} file
 * @param {string} text
 */
function parseImports(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => resolve(dirname(file), fileName))
    .flatMap((path) => [`${path}.ts`, resolve(path, 'index.ts')].find(existsSync) ?? []);
}

/** @param {string} file */
function listImports(file) {
  const imports = importsByFile.get(file) ?? parseImports(file, readFileSync(file, 'utf8'));
  importsByFile.set(file, imports);
  return imports;
}

/**
 * The shortest chain of imports that leads from the file back to it.
 * @param {string} file
 * @param {string} text What is being linted, which may not have been saved.
 */
function findCycle(file, text) {
  const chains = new Map([[file, [file]]]);
  for (const [current, chain] of chains) {
    for (const next of current === file ? parseImports(file, text) : listImports(current)) {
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
      const cycle = findCycle(context.filename, context.sourceCode.text)?.map((file) =>
        relative(context.cwd, file),
      );
      if (cycle) context.report({ node, message: `These files import each other: ${cycle.join(', ')}.` });
    },
  }),
};
