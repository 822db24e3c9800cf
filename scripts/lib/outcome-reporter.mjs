import { writeFileSync } from 'node:fs';

/** @typedef {{ file: string, name: string, state: string, reason?: string }} Outcome */

/** A Vitest reporter that writes how each test ended, with the reason of a skip, to the file in TEST_OUTCOMES. */
export default class OutcomeReporter {
  /** @param {readonly import('vitest/node').TestModule[]} modules */
  onTestRunEnd(modules) {
    /** @type {Outcome[]} */
    const outcomes = [];
    for (const module of modules) {
      for (const test of module.children.allTests()) {
        const result = test.result();
        const titles = [test.name];
        for (let { parent } = test; parent.type === 'suite'; parent = parent.parent)
          titles.unshift(parent.name);
        outcomes.push({
          file: module.relativeModuleId,
          name: titles.join(' '),
          state: result.state,
          reason: result.state === 'skipped' ? result.note : undefined,
        });
      }
    }
    writeFileSync(process.env.TEST_OUTCOMES ?? '', JSON.stringify(outcomes));
  }
}
