import { dirname } from 'node:path';
import type { Runner } from '../../../disk/run';
import { quote } from '../../../model/text';
import { complaintOf } from '../../shared/complaint';
import type { ClientAnswer } from '../../system';
import { cleanEnvironment } from './run';

export async function ask(runner: Runner): Promise<ClientAnswer> {
  const env = { ...cleanEnvironment(), GIT_CEILING_DIRECTORIES: dirname(runner.scratch) };
  const result = await runner.run(['version', '--build-options'], { env });
  const version = /^git version (\d+(?:\.\d+){1,2})/.exec(result.stdout)?.[1];
  if (!version) throw new Error(`it gave no usable answer: ${quote(complaintOf(result))}`);
  return {
    name: 'git',
    version,
    answer: { git: { rust: /^rust: enabled/m.test(result.stdout) } },
    dependsOn: [],
  };
}
