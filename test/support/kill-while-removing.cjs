// Loaded with --require. Kills the process once it has removed the first record of a change's journal.
const fs = process.getBuiltinModule('node:fs');

const remove = fs.rmSync;
fs.rmSync = (path, options) => {
  if (!fs.existsSync(`${path}/0.json`)) return remove(path, options);
  remove(`${path}/0.json`);
  process.kill(process.pid, 'SIGKILL');
};
