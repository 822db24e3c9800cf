import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, brz, markerFile, read, tree } from '../support/bazaar';
import { blocks, onPath } from '../support/docs';
import { run, tempDir } from '../support/run';

// Waits for the diagnostic, takes the first code action as a user would, and waits for it to go.
const SCRIPT = `
local function wait(what, condition)
  if not vim.wait(60000, condition, 20) then
    io.stderr:write('Timed out: ' .. what)
    vim.cmd('cquit')
  end
end
wait('a diagnostic', function() return #vim.diagnostic.get(0) > 0 end)
local first = vim.diagnostic.get(0)[1]
vim.api.nvim_win_set_cursor(0, { first.lnum + 1, 0 })
vim.ui.select = function(items, _, choose) choose(items[1]) end
vim.lsp.buf.code_action()
wait('the fix', function() return #vim.diagnostic.get(0) == 0 and vim.fn.line('$') == 2 and not vim.bo.bomb end)
io.stdout:write(first.code .. ': ' .. vim.fn.getline(2))
vim.cmd('qall!')
`;

test.each([
  ['blank-line', (file: string) => append(file, '\noptional search\n')],
  ['byte-order-mark', (file: string) => writeFileSync(file, `\ufeff${read(file)}optional search\n`)],
])('Neovim, set up as the manual says, shows %s and fixes it', (code, spoil) => {
  const [cwd, scratch] = [tree(), tempDir()];
  const file = markerFile(cwd, 'repository');
  const marker = read(file);
  spoil(file);
  writeFileSync(join(scratch, 'init.lua'), blocks('other-editors.md', 'lua')[0]);
  writeFileSync(join(scratch, 'drive.lua'), SCRIPT);
  const result = run(
    'nvim',
    [
      '--headless',
      '-n',
      '-i',
      'NONE',
      '-u',
      join(scratch, 'init.lua'),
      file,
      '-S',
      join(scratch, 'drive.lua'),
    ],
    { cwd, env: onPath() },
  );
  expect(result, result.stderr).toMatchObject({ code: 0, stdout: `${code}: optional search` });
  expect([read(file), brz('status', cwd).code]).toEqual([`${marker}optional search\n`, 0]);
});
