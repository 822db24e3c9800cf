// Lets a script that tsx runs import a Python file as its text. Import this before anything from server/src.
import { readFileSync } from 'node:fs';

require.extensions['.py'] = (module, file) => {
  module.exports = readFileSync(file, 'utf8');
};
