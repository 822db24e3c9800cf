import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Runner, RunResult } from '../../../disk/run';
import { printable } from '../../../model/text';
import { BrokenUserConfig, checkUserConfig, extractComplaint } from '../../shared/complaint';
import type { ClientAnswer } from '../../system';
import { CONDITIONAL_INCLUDE } from '../read/config-includes';
import { cleanEnvironment } from './run';

const FEATURE_SETTING =
  /^((index|feature|worktree|init)\.\w+|core\.(splitindex|untrackedcache|fsmonitor|commitgraph|multipackindex)|\w+\.writecommitgraph|(filter|maintenance)\..*)$/s;

const CONFIG_COMPLAINT =
  /bad (?:config line \d+|\w+ config value .*?) in file (.+?)(?:: invalid unit|: out of range)?"?$/;

/** The files that Git reads for every repository, whether or not they exist yet. */
export function userConfigFiles(): string[] {
  const { GIT_CONFIG_GLOBAL, GIT_CONFIG_SYSTEM = '/etc/gitconfig', XDG_CONFIG_HOME } = process.env;
  const own = [
    join(homedir(), '.gitconfig'),
    join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'git/config'),
  ];
  return [...(GIT_CONFIG_GLOBAL ? [GIT_CONFIG_GLOBAL] : own), GIT_CONFIG_SYSTEM];
}

export async function ask(runner: Runner): Promise<ClientAnswer> {
  const env = { ...cleanEnvironment(), GIT_CEILING_DIRECTORIES: dirname(runner.scratch) };
  const git = (...args: string[]): Promise<RunResult> => runner.run(args, { env });
  const [result, values, origins, execPath] = await Promise.all([
    git('version', '--build-options'),
    // Unlike the others, this one stops at a bad value, as commands in a repository do.
    git('var', '-l'),
    git('config', '--list', '--show-origin', '-z'),
    git('--exec-path'),
  ]);
  const version = /^git version (\d+(?:\.\d+){1,2})/.exec(result.stdout)?.[1];
  if (!version) checkUserConfig(extractComplaint(result), CONFIG_COMPLAINT);
  if (!version) throw new Error(`it gave no usable answer: ${extractComplaint(result)}`);
  const settings = [...origins.stdout.matchAll(/(?<=^|\0)file:([^\0]+)\0([^\0\n]*)(?:\n([^\0]*))?/g)];
  const [bad, value, key] = /bad \w+ config value '(.*)' for '(.*?)'/.exec(values.stderr) ?? [];
  const culprit = settings.find((setting) => setting[2] === key && setting[3] === value)?.[1];
  if (culprit) throw new BrokenUserConfig(culprit, `${printable(bad ?? '')} in file ${culprit}`);
  const features = settings.flatMap(([, , name = '', value = null]) =>
    FEATURE_SETTING.test(name) ? [[name, value] as const] : [],
  );
  const settingFiles = Object.fromEntries(
    settings.flatMap(([, file = '', name = '']) => (FEATURE_SETTING.test(name) ? [[name, file]] : [])),
  );
  const conditionalIncludes = settings.flatMap(([, file = '', name = '', path]) => {
    const condition = CONDITIONAL_INCLUDE.exec(name)?.[1];
    return condition && path ? { file, condition, path } : [];
  });
  const rust = /^rust: enabled/m.test(result.stdout);
  const dependsOn = [...new Set([...userConfigFiles(), ...settings.map(([, file = '']) => file)])];
  return {
    name: 'git',
    version,
    selfReport: {
      git: {
        rust,
        fileMonitor: /^feature: fsmonitor--daemon/m.test(result.stdout),
        settings: Object.fromEntries(features),
        settingFiles,
        conditionalIncludes,
        execPath: execPath.stdout.trim(),
      },
    },
    dependsOn,
  };
}
