import { expect, test } from 'vitest';
import {
  asClause,
  asCommand,
  asPath,
  distinctTexts,
  explained,
  firstWordOf,
  headlineOf,
  imperative,
  joinTexts,
  minorDetail,
  msg,
  onOwnRow,
  ownName,
  render,
} from '../../server/src/model/message';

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

test('a title gives its verb, and loses its capital inside a sentence', () => {
  const title = imperative('Rebuild', 'the index from HEAD');
  expect([render(title), firstWordOf(title), render(asClause(title))]).toEqual([
    'Rebuild the index from HEAD',
    'Rebuild',
    'rebuild the index from HEAD',
  ]);
  expect(asClause('HEAD is missing.')).toBe('HEAD is missing.');
});

test('a row has the whole headline, whatever a name in it holds', () => {
  const headline = msg`brz lacks ${ownName('a. b')}${minorDetail(', which is required')}`;
  const message = explained(headline, 'Remove it.');
  expect([message, headlineOf(message), onOwnRow(headlineOf(message))].map((text) => render(text))).toEqual([
    'brz lacks "a. b", which is required. Remove it.',
    'brz lacks "a. b", which is required',
    'brz lacks it',
  ]);
});
