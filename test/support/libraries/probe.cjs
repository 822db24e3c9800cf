// Opens each repository with a library from npm, and prints what it saw as JSON.
const fs = require('node:fs');
const [library, ...roots] = process.argv.slice(2);

async function libgit2(dir) {
  const repository = new (require(library).Repository)(dir);
  const head = repository.head();
  // This reads the index.
  repository.diffTreeToWorkdirWithIndex(head.peelToTree());
  return { head: head.target() };
}

async function isomorphicGit(dir) {
  const git = require(library);
  const [{ oid }] = await git.log({ fs, dir, depth: 1 });
  return { head: oid, files: await git.listFiles({ fs, dir }) };
}

(async () => {
  for (const root of roots) {
    const seen = await (library === 'isomorphic-git' ? isomorphicGit : libgit2)(root).catch((error) => ({
      error: error.message,
    }));
    console.log(JSON.stringify(seen));
  }
})();
