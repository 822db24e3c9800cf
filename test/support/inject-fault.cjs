// Loaded with --require. Makes one of the process's own file-system calls fail, or kills the process there.
// FAULT is an error code or KILL. FAULT_AT picks the Nth call that changes something; FAULT_CALL counts only one function's, and alone picks them all.
const fs = process.getBuiltinModule('node:fs');

const { FAULT, FAULT_AT, FAULT_CALL } = process.env;
const CHANGING = [
  'mkdirSync',
  'writeFileSync',
  'renameSync',
  'fsyncSync',
  'fchmodSync',
  'rmSync',
  'unlinkSync',
  'symlinkSync',
  'linkSync',
  'closeSync',
  'openSync',
];
const readOnly = new Set();
let calls = 0;
let inside = false;

for (const name of FAULT_CALL ? [FAULT_CALL] : CHANGING) {
  const real = fs[name];
  fs[name] = (...args) => {
    const reading =
      name === 'openSync' && (args[1] === 'r' || (typeof args[1] === 'number' && !(args[1] & 3)));
    const counts = !inside && !reading && !(name === 'closeSync' && readOnly.delete(args[0]));
    if (counts && (!FAULT_AT || ++calls === Number(FAULT_AT))) {
      if (FAULT === 'KILL') process.kill(process.pid, 'SIGKILL');
      fs.writeSync(2, 'fault injected\n');
      throw Object.assign(new Error(`${FAULT}: injected`), { code: FAULT });
    }
    const outer = inside;
    inside = true;
    try {
      const result = real(...args);
      if (reading) readOnly.add(result);
      return result;
    } finally {
      inside = outer;
    }
  };
}
