import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installNewerClients } from './newer-clients.mjs';
import { CACHE, node } from './project.mjs';

/** @typedef {import('./outcome-reporter.mjs').Outcome} Outcome */

/** How `needsGit` and `needsHg` word their skips. */
const NEEDS_NEWER_CLIENT = /^needs (Git|hg) \d/;

const HOW_TO_GET = [
  {
    reason: NEEDS_NEWER_CLIENT,
    advice:
      'With micromamba on PATH, npm test installs a newer Git and Mercurial from conda-forge. Or set TEST_CLIENTS to a folder that holds links to your own.',
  },
  {
    reason: /^needs real tools/,
    advice: 'With micromamba on PATH, npm test installs Git 2.49 and the tools from conda-forge.',
  },
  {
    reason: /^needs root/,
    advice: 'Tests that give files to another user run only as root, as in a container.',
  },
];

/**
 * Runs Vitest, and throws unless it succeeds.
 * @param {string[]} args
 * @param {Record<string, string>} env
 * @returns {Outcome[]}
 */
export function runTests(args, env = {}) {
  const TEST_OUTCOMES = join(CACHE, 'test-outcomes.json');
  mkdirSync(CACHE, { recursive: true });
  const reporters = ['--reporter=default', '--reporter=./scripts/lib/outcome-reporter.mjs'];
  node(['node_modules/vitest/vitest.mjs', 'run', ...reporters, ...args], { ...env, TEST_OUTCOMES });
  return JSON.parse(readFileSync(TEST_OUTCOMES, 'utf8'));
}

/**
 * Runs just the tests for which the installed Git or Mercurial is too old, with newer ones.
 * @param {Outcome[]} outcomes
 * @returns {Outcome[]} The same tests, with the new outcome of each that ran again.
 */
export function rerunWithNewerClients(outcomes) {
  const waiting = outcomes.filter(({ reason = '' }) => NEEDS_NEWER_CLIENT.test(reason));
  const TEST_CLIENTS = waiting.length ? installNewerClients() : undefined;
  if (!TEST_CLIENTS) return outcomes;

  console.log(`Running ${waiting.length} tests with the clients in ${TEST_CLIENTS}…`);
  const files = new Set(waiting.map(({ file }) => file));
  const names = waiting.map(({ name }) => name.replace(/[^\w ]/g, '\\$&'));
  const again = runTests([...files, '--testNamePattern', `^(${names.join('|')})$`], { TEST_CLIENTS });
  return outcomes.map((outcome) => {
    if (!waiting.includes(outcome)) return outcome;
    const rerun = again.find(({ file, name }) => file === outcome.file && name === outcome.name);
    return rerun?.state === 'passed' ? rerun : outcome;
  });
}

/**
 * Says what was not run, and how to get it. With TEST_REQUIRE_GIT set, throws if a Git test is among that.
 * @param {Outcome[]} outcomes
 */
export function reportOutcomes(outcomes) {
  const reasons = outcomes
    .filter(({ state }) => state !== 'passed')
    .map(({ reason = 'gives no reason' }) => reason);
  console.log(`${outcomes.length - reasons.length} passed, 0 failed, ${reasons.length} skipped`);
  for (const reason of new Set(reasons))
    console.log(`Not run (${reasons.filter((other) => other === reason).length}): ${reason}`);
  for (const { reason, advice } of HOW_TO_GET)
    if (reasons.some((each) => reason.test(each))) console.log(advice);
  if (process.env.TEST_REQUIRE_GIT && reasons.some((reason) => /\bGit\b/.test(reason)))
    throw new Error('A Git test was skipped, and TEST_REQUIRE_GIT makes that a failure.');
}
