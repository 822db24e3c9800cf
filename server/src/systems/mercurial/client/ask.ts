import { dirname, isAbsolute, join } from 'node:path';
import { disk } from '../../../disk/read';
import type { Runner, RunResult } from '../../../disk/run';
import { createFile, makeFolder } from '../../../disk/write';
import type { MercurialSelfReport } from '../../../model/self-report';
import { quote } from '../../../model/text';
import { checkUserConfig, extractComplaint } from '../../shared/complaint';
import type { ClientAnswer } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { formatRequires } from '../read/requires-edit';
import LISTING_EXTENSION from './listing.py';
import { configArguments, QUIET_ENVIRONMENT } from './run';

const DECIDING_SETTINGS =
  /^(extensions\.|storage\..*slow-path$|share\.safe-mismatch\.|format\..*\.automatic-upgrade-of-mismatching-repositories$)/;

const CONFIG_COMPLAINT = /(?:config|parse) error at (.+?):\d+/;

function records(result: RunResult): Record<string, unknown>[] {
  try {
    const parsed: unknown = JSON.parse(result.stdout.slice(result.stdout.search(/^\[/m)));
    if (Array.isArray(parsed)) return parsed.map((item) => Object(item) as Record<string, unknown>);
  } catch {
    // Reported below, in hg's own words.
  }
  checkUserConfig(extractComplaint(result), CONFIG_COMPLAINT);
  throw new Error(`it gave no usable answer: ${extractComplaint(result)}`);
}

function captures(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].flatMap((match) => match[1] ?? []);
}

function makeRepository(folder: string, extra: string[]): void {
  makeFolder(join(folder, '.hg/store'));
  createFile(join(folder, '.hg/requires'), formatRequires(['revlogv1', 'store', ...extra]));
  createFile(join(folder, '.hg/hgrc'), '[repo-format]\nread = yes\n');
}

export async function ask(runner: Runner): Promise<ClientAnswer> {
  const { scratch } = runner;
  // With a repository of our own here, even an old hg does not search the folders above for one.
  makeRepository(scratch, []);
  createFile(join(scratch, 'listing.py'), LISTING_EXTENSION);
  const hg = (args: string[], env = {}): Promise<RunResult> =>
    runner.run(args, { env: { ...QUIET_ENVIRONMENT, ...env } });
  const list = (extensions: string[], env?: object): Promise<RunResult> => {
    const enabled = extensions.map((name) => [`extensions.${name}`, ''] as const);
    return hg(
      [
        'root',
        ...configArguments([...enabled, ['extensions.repoformatlisting', join(scratch, 'listing.py')]]),
      ],
      env,
    );
  };
  const infos = [...CATALOGUE.values()];

  const [install, config, sources, plain, extended] = await Promise.all([
    hg(['debuginstall', '-Tjson']),
    hg(['config', '-Tjson']),
    hg(['config', '--debug', 'repo-format.none']),
    list([]),
    list([...new Set(infos.flatMap((info) => info.extension ?? []))], { HGRCPATH: '' }),
  ]);
  const { hgver: version, hgmodules: modules } = records(install)[0] ?? {};
  const supported = captures(plain.stdout, /^supports (.+)$/gm).sort();
  if (typeof version !== 'string' || !/^\d/.test(version) || !supported.length) {
    throw new Error(
      `it gave no usable answer: ${quote(extractComplaint(supported.length ? install : plain))}`,
    );
  }

  const slow = await Promise.all(
    infos.map(async ({ name, slowPath }) => {
      if (!slowPath || !supported.includes(name)) return [];
      makeRepository(join(scratch, name), [name]);
      const { stderr } = await hg(['root', '-R', name, '--config', `${slowPath}=abort`], { HGRCPATH: '' });
      return stderr.includes('fast implementation') ? [name] : [];
    }),
  );

  const items = records(config).map(({ name, value, source }) => ({
    name: `${name}`,
    value: `${value}`,
    source: `${source}`,
  }));
  const library = typeof modules === 'string' ? [modules, join(dirname(modules), 'hgext')] : [];
  const users = captures(plain.stdout, /^trusts user (\d+)$/gm).map(Number);
  const groups = captures(plain.stdout, /^trusts group (\d+)$/gm).map(Number);
  const answer: MercurialSelfReport = {
    supported,
    trusted: users.length ? { users, groups } : undefined,
    withExtensions: captures(extended.stdout, /^supports (.+)$/gm).sort(),
    slow: slow.flat(),
    // A frozen build has no such folder; its extensions then count as third-party ones.
    bundled: (library[1] ? disk.list(library[1]) : []).map((name) => name.replace(/\.pyc?$/, '')),
    settings: Object.fromEntries(
      items.filter(({ name }) => DECIDING_SETTINGS.test(name)).map(({ name, value }) => [name, value]),
    ),
    skipsRepositoryConfig: !plain.stdout.includes('read the repository configuration'),
  };
  const configFiles = captures(sources.stdout + sources.stderr, /^read config from: (.+)$/gm);
  const dependsOn = [
    ...library,
    ...configFiles,
    ...configFiles.filter((file) => file.endsWith('.rc')).map(dirname),
    ...items.map(({ source }) => source.replace(/:\d+$/, '')),
    ...items.filter(({ name }) => name.startsWith('extensions.')).map(({ value }) => value),
  ].filter((path) => isAbsolute(path));
  return { name: 'hg', version, selfReport: { mercurial: answer }, dependsOn: [...new Set(dependsOn)] };
}
