/** The names of each system's client, as a program or a package. */
const CLIENTS: Record<string, string> = {
  git: 'git|git-core|git-all',
  mercurial: 'hg|mercurial',
  bazaar: 'brz|bzr|breezy',
};

const INSTALLS = /^(apt|apt-get|apk|dnf|microdnf|yum) (\S+ )*?(install|add) /;
/** Other package sources, and scripts: what they install is not written here. */
const OPAQUE = /backports|--repository|conda3?\b|brew\b|\bnix|^((ba)?sh (-\S+ )*)?\S+\.sh\b/;
const PRINTS = /^(echo|printf) [^>|]*$/;
/** What comes before a command's program. */
const PREFIX = /^((RUN|sudo|then|do|-\S+|\w+=\S*) )+/i;

function splitCommands(script: string): string[] {
  return script
    .replace(/^[ \t]*#.*\r?\n?/gm, '')
    .replace(/\\[ \t]*\r?\n/g, ' ')
    .split(/&&|\|\||[;\n]/)
    .map((command) =>
      command
        .replace(/[\s"',[\]]+/g, ' ')
        .trim()
        .replace(PREFIX, ''),
    );
}

/**
 * Where the commands that set up a container get a system's client from; nothing if they do not install it.
 * It can be installed in too many ways to list, so any mention that is not understood means `elsewhere`.
 */
export function clientSource(system: string, scripts: string[]): 'package' | 'elsewhere' | undefined {
  const names = CLIENTS[system];
  if (!names) return 'elsewhere';
  const word = new RegExp(`(?<=^| )(${names})(=\\S+)?(?= |$)`, 'g');
  const run = new RegExp(`^(${names}) `);
  // Not in repo.git, git+https or git-lfs.
  const mention = new RegExp(`(?<![\\w.])(${names})(?![\\w+]|-[a-z])`);
  let source: 'package' | undefined;
  for (const command of scripts.flatMap(splitCommands)) {
    if (PRINTS.test(command)) continue;
    const installs = INSTALLS.test(command);
    const rest = command.replace(installs ? word : run, '');
    if (OPAQUE.test(command) || mention.test(rest)) return 'elsewhere';
    if (installs && rest !== command) source = 'package';
  }
  return source;
}
