// npm runs this before it packs the project and when it installs it from Git, perhaps with nothing installed yet.
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ensureDependencies } from './lib/dependencies.mjs';
import { ROOT, runScript, runSibling } from './lib/project.mjs';

/**
 * To prepare a Git URL, npm runs `npm install` in a temporary clone, and passes `--global` on to it. That installs no
 * dependency, and puts a link to the clone in the place of the package's folder. npm would unpack the package through
 * the link and then delete the clone, so the empty folder is put back.
 */
function undoLinkToTemporaryClone() {
  const {
    _PACOTE_NO_PREPARE_: gitUrl,
    npm_config_global_prefix: prefix,
    npm_package_name: name,
  } = process.env;
  if (!gitUrl || !prefix || !name) return;
  const folder = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!existsSync(folder) || !lstatSync(folder).isSymbolicLink()) return;
  if (realpathSync(folder) !== realpathSync(ROOT)) return;
  unlinkSync(folder);
  mkdirSync(folder);
}

await runScript(async () => {
  // What `npm install` has just put in place is left as it is.
  if (process.env.npm_command === 'pack' || !existsSync(join(ROOT, 'node_modules/esbuild')))
    ensureDependencies();
  runSibling('build');
  undoLinkToTemporaryClone();
});
