import { expect, test } from 'vitest';
import { asCommand, asPath, distinctTexts, joinTexts, msg, render } from '../../server/src/model/message';

const shorten = (path: string) => path.replace('/home/ann/', '');

test('a front end spells what is marked as a path, and no word or command that looks like one', () => {
  const root = '/home/ann/my repo';
  const inner = msg`It names ${root}. Run: ${asCommand('git', '-C', root, 'status')}`;
  expect(render(msg`In ${asPath(root)}: ${inner}`, shorten)).toBe(
    "In my repo: It names /home/ann/my repo. Run: git -C '/home/ann/my repo' status",
  );
});

test('a control character in a path is spelled out', () => {
  expect(render(asPath('/a\x1b[2J'))).toBe('/a\\x1b[2J');
});

test('texts that say the same are one, however they were put together', () => {
  const whole = msg`The lock ${asPath('/a')} is stale.`;
  const joined = joinTexts(['The', '', 'lock', asPath('/a'), undefined, 'is stale.'], ' ');
  const other = msg`The lock ${asPath('/b')} is stale.`;
  expect(distinctTexts([whole, joined, other])).toEqual([whole, other]);
});
