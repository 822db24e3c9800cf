// The benchmark puts this in the place of the installed extension's entry point. It counts the time that the
// extension host's thread spends on a processor, since the clock also runs while the browser has the cores.
const load = module.require.bind(module);
const [fs, childProcess] = [load('node:fs'), load('node:child_process')];

const threadMs = () => Number(fs.readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[0]) / 1e6;
const record = (name, since) =>
  fs.appendFileSync(`${__dirname}/times.jsonl`, `${JSON.stringify([name, threadMs() - since])}\n`);

/** Runs `before` at the first call of the function whose first argument has this ending. */
function atFirstCall(object, name, ending, before) {
  const real = object[name];
  object[name] = (...args) => {
    if (String(args[0]).endsWith(ending)) {
      object[name] = real;
      before();
    }
    return real(...args);
  };
}

atFirstCall(fs, 'readFileSync', 'language-client.js', () => {
  const began = threadMs();
  atFirstCall(childProcess, 'fork', 'server.js', () => record('client', began));
});

const loading = threadMs();
const extension = load('./measured.js');
const loadMs = threadMs() - loading;

module.exports = {
  deactivate: extension.deactivate,
  activate(context) {
    const began = threadMs();
    const api = extension.activate(context);
    record('activation', began - loadMs);
    return api;
  },
};
