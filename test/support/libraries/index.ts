// Real Git libraries, by the name and version that the catalogue knows each under.
import { join } from 'node:path';
import { git } from '../git';
import { must, PROJECT } from '../run';

const here = (name: string) => join(PROJECT, 'test/support/libraries', name);
const npm = (name: string) => [process.execPath, here('probe.mjs'), name];
export const python = (name: string) => ['/usr/bin/python3', here('probe.py'), name];
const JARS = ['org.eclipse.jgit', 'javaewah', 'slf4j-api', 'slf4j-nop', 'commons-codec', 'jsch'];

export const LIBRARIES = {
  'libgit2@1.5.0': npm('libgit2-1.5'),
  'libgit2@1.7.1': npm('libgit2-1.7'),
  'libgit2@1.8.1': npm('libgit2-1.8'),
  'libgit2@1.9.1': npm('libgit2-1.9.1'),
  'libgit2@1.9.7': npm('libgit2-1.9.7'),
  'isomorphic-git@1.45.7': npm('isomorphic-git'),
  'pygit2@1.11.1': python('pygit2'),
  'dulwich@0.21.2': python('dulwich'),
  'gitpython@3.1.30': python('gitpython'),
  'jgit@4.11.9': [
    'java',
    '-cp',
    JARS.map((jar) => `/usr/share/java/${jar}.jar`).join(':'),
    here('Probe.java'),
  ],
};

export const probe = ([program, ...args]: string[], roots: string[]) =>
  must(program, [...args, ...roots])
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** For each repository, whether the library sees the commit and the files that Git sees, and its error if it has one. */
export function opens(spec: string, roots: string[]) {
  return probe(LIBRARIES[spec], roots).map(({ error, head, files }, index) => {
    // With the file monitor on, Git would start a daemon.
    const real = (...args: string[]) => git(roots[index], '-c', 'core.fsmonitor=', ...args).trim();
    const right =
      !error && head === real('rev-parse', 'HEAD') && (!files || files.join('\n') === real('ls-files'));
    return { right, error };
  });
}
