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
import { configArguments, QUIET_ENVIRONMENT } from './run';

const DECIDING_SETTINGS =
  /^(extensions\.|storage\..*slow-path$|share\.safe-mismatch\.|format\..*\.automatic-upgrade-of-mismatching-repositories$)/;

const CONFIG_COMPLAINT = /(?:config|parse) error at (.+?):\d+/;

/** No command lists the requirements that hg knows, third-party ones included; an extension can. */
const LISTING_EXTENSION = `
import os
from mercurial import util

def list_trusted(ui):
    users, groups = [[os.fsdecode(name) for name in ui.configlist(b'trusted', kind)] for kind in (b'users', b'groups')]
    if os.name == 'nt' or '*' in users + groups:
        return
    import grp, pwd
    ui.write(b'trusts user %d\\n' % os.getuid())
    kinds = ((b'user', users, pwd.getpwnam, util.username), (b'group', groups, grp.getgrnam, util.groupname))
    for kind, names, look_up, name_of in kinds:
        for name in names:
            # hg compares names. A number stands for an owner only if that owner has no name.
            for find_id in (int, lambda text: look_up(text)[2]):
                try:
                    if name_of(find_id(name)) == os.fsencode(name):
                        ui.write(b'trusts %s %d\\n' % (kind, find_id(name)))
                except (KeyError, ValueError, OverflowError):
                    pass

def reposetup(ui, repo):
    names = set(getattr(repo, 'supported', ()))
    try:
        # The git extension loads without its library, and fails in every repository of its kind.
        b'git' in names and __import__('pygit2').Repository
    except Exception:
        names.discard(b'git')
    for name in names:
        ui.write(b'supports ' + name + b'\\n')
    list_trusted(ui)
    if ui.config(b'repo-format', b'read'):
        ui.write(b'read the repository configuration\\n')
`;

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
