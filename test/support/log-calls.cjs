// Loaded with --require. Appends a line to CALL_LOG for each watcher that opens or closes and each folder that is listed.
// With FAIL_WATCHERS, each watcher fails a moment after it has opened, as on macOS.
const fs = process.getBuiltinModule('node:fs');

const { CALL_LOG, FAIL_WATCHERS } = process.env;
const { watch, readdirSync } = fs;
const log = (...entry) => fs.appendFileSync(CALL_LOG, `${JSON.stringify(entry)}\n`);

fs.watch = (path, ...rest) => {
  const watcher = watch(path, ...rest);
  log('watch', path);
  watcher.on('close', () => log('close', path));
  if (FAIL_WATCHERS)
    setTimeout(() => watcher.emit('error', Object.assign(new Error('full'), { code: 'EMFILE' })), 20);
  return watcher;
};
fs.readdirSync = (path, ...rest) => {
  log('list', path);
  return readdirSync(path, ...rest);
};
