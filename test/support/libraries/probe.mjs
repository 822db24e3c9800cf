// Opens each repository with a library from npm, and prints what it saw as JSON.
import fs from 'node:fs';
import { createRequire } from 'node:module';

const [name, ...roots] = process.argv.slice(2);
const library = createRequire(import.meta.url)(name);

async function libgit2(dir) {
  const repository = new library.Repository(dir);
  const head = repository.head();
  // This reads the index.
  repository.diffTreeToWorkdirWithIndex(head.peelToTree());
  return { head: head.target() };
}

async function isomorphicGit(dir) {
  const [{ oid }] = await library.log({ fs, dir, depth: 1 });
  return { head: oid, files: await library.listFiles({ fs, dir }) };
}

for (const root of roots) {
  const seen = await (name === 'isomorphic-git' ? isomorphicGit : libgit2)(root).catch((error) => ({
    error: error.message,
  }));
  console.log(JSON.stringify(seen));
}
