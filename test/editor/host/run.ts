// The entry that an extension host calls: desktop VS Code and code-server alike.
import Mocha from 'mocha';

export async function run() {
  const mocha = new Mocha({ timeout: 60_000, color: false, bail: true, failZero: true });
  mocha.suite.emit('pre-require', globalThis, 'suite', mocha);
  await import('./lifecycle');
  await import('./folders');
  await import('./api');
  // Last: the editor keeps documents open for a while, and their directories stay listed.
  await import('./buffers');

  const failures: string[] = [];
  const failed = await new Promise<number>((resolve) => {
    mocha.run(resolve).on('fail', (test, error) => failures.push(`${test.fullTitle()}: ${error.stack}`));
  });
  if (failed) throw new Error(failures.join('\n\n') || 'No test ran.');
}
