import { join } from 'node:path';
import type { Runner } from '../../../disk/run';
import { createFile } from '../../../disk/write';
import { clientLabel, selfReport } from '../../../model/client';
import type { ControlDir } from '../../../model/control-dir';
import { notProbed, type Probe } from '../../../model/probe';
import { quote } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import IS_OWN_FAULT from '../../shared/own_fault.py';
import { clientRefuses } from '../../shared/probe';
import type { Context } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { readConfig } from '../read/config';
import { readRepository, type HgRepository } from '../read/repository';
import PROBE_EXTENSION from './probe.py';
import { configArguments, openingArguments, QUIET_ENVIRONMENT } from './run';

/** The other bundled extensions keep databases, or talk to a server, even while they only read. */
const HARMLESS_EXTENSIONS = ['largefiles', 'lfs', 'sparse', 'narrow'];
/** The sections with switches and numbers that hg parses for every command. */
const PARSED_SETTING = /^(ui|commands|format|storage|experimental|devel|debug|profiling)\./;

export async function probe(
  dir: ControlDir,
  runner: Runner,
  { files, clients: [client] }: Context,
): Promise<Probe> {
  if (!selfReport(client).mercurial?.skipsRepositoryConfig)
    return notProbed(`${clientLabel(client)} would run the repository’s hooks and extensions`);
  const repository = readRepository(dir.root, files, CATALOGUE);
  const obstacle = findObstacle(repository);
  if (obstacle) return notProbed(obstacle);

  const extension = join(runner.scratch, 'probe.py');
  createFile(extension, PROBE_EXTENSION + IS_OWN_FAULT);
  const settingsFile = join(runner.scratch, 'settings.json');
  const settings = [...readConfig(repository, files, client).settings].filter(
    ([key, value]) => PARSED_SETTING.test(key) && value !== undefined,
  );
  createFile(settingsFile, JSON.stringify(settings));
  const args = [
    ...openingArguments(repository),
    ...configArguments([['extensions.repoformatprobe', extension]]),
    'repoformatprobe',
  ];
  const env = { ...QUIET_ENVIRONMENT, HGRCPATH: '', REPO_FORMAT_SETTINGS: settingsFile };
  const result = await runner.run(args, { env });
  if (!result.stdout.includes('probe loaded') || result.stdout.includes('probe unsupported'))
    return notProbed(`the probe does not work with ${clientLabel(client)}`);
  if (result.code === 0) return { probed: true, findings: [] };
  return {
    probed: true,
    findings: [
      clientRefuses(
        dir,
        client,
        extractComplaint(result),
        'If that does not name the cause, run "hg verify" there.',
      ),
    ],
  };
}

/** With no configuration, hg would fail here through our own doing, or do more than read. */
function findObstacle({ requirements, mismatch }: HgRepository): string | undefined {
  if (mismatch) return 'whether hg opens this share depends on its configuration';
  for (const name of requirements.keys()) {
    const info = CATALOGUE.get(name);
    if (
      !info ||
      info.status === 'retired' ||
      (info.extension && !HARMLESS_EXTENSIONS.includes(info.extension))
    )
      return `${quote(name)} would need an extension to be run`;
  }
  return undefined;
}
