// Takes the place of @vscode/spdlog in code-server. That package has to be compiled, and without it
// every output channel stays empty. VS Code filters by level before it calls a logger.
import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

export function setFlushOn() {}

/**
 * @param {string} _name
 * @param {string} file
 */
export function createAsyncRotatingLogger(_name, file) {
  mkdirSync(dirname(file), { recursive: true });
  let formatted = true;
  const writer = (/** @type {string} */ level) => (/** @type {string} */ text) => {
    const time = new Date().toISOString().replace('T', ' ').slice(0, -1);
    appendFileSync(file, formatted ? `${time} [${level}] ${text}\n` : text);
  };
  return {
    trace: writer('trace'),
    debug: writer('debug'),
    info: writer('info'),
    warn: writer('warning'),
    error: writer('error'),
    clearFormatters: () => void (formatted = false),
    setPattern() {},
    setLevel() {},
    flush() {},
    drop() {},
  };
}
