import { Command, InvalidArgumentError, Option, type OptionValues } from 'commander';
import { createRequire } from 'node:module';
import { version } from '../../../package.json';
import { UsageError } from '../model/change';
import { COMPONENT_KINDS } from '../model/control-dir';
import { PROBE_MODES } from '../model/probe';
import { printable } from '../model/text';
import { SYSTEMS } from '../systems';
import { OUTPUT_FORMATS, status } from './status';
import { EXIT, streams, write, type ExitCode } from './terminal';

// Commands other than `status` load on demand, since scripts run that one most.
const changes = (): Promise<typeof import('./changes')> => import('./changes');
const lookups = (): Promise<typeof import('./lookups')> => import('./lookups');

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function wholeNumber(value: string): number {
  if (!/^\d+$/.test(value)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(value);
}

const json = (): Option => new Option('--json', 'print JSON');
const client = (): Option =>
  new Option(
    '--client <name@version>',
    'a target such as bzr@2.1, cargo@1.80, debian@12 or ./program; repeatable; also --target',
  ).argParser(collect);
const system = (): Option =>
  new Option('--system <system>', 'only this version-control system').choices(SYSTEMS.map(({ id }) => id));

function scanning(command: Command): Command {
  return command
    .argument('[path...]', 'folders to look at and under (default: the current one)')
    .addOption(client())
    .option('--exclude <glob>', 'folders to skip; repeatable', collect)
    .option('--no-detect', "do not look for tools in the project's own files or on PATH")
    .addOption(
      new Option(
        '--probe <when>',
        'have the installed client open each directory; auto does in a scan of up to 25',
      ).choices(PROBE_MODES),
    )
    .option('--max-depth <levels>', 'how deep to look', wholeNumber)
    .option('--max-folders <count>', 'how many folders to look in', wholeNumber);
}

/** Every command that writes takes these. */
function writing(command: Command): Command {
  return command
    .option('--force', 'go on although something can be lost, or a target could then not open it')
    .option('-y, --yes', 'do not ask before a plan that needs no --force')
    .option('--dry-run', 'say what would change, and change nothing');
}

function flagCommand(command: Command, name = '<name>'): Command {
  return writing(command)
    .argument(name, 'a feature, or a policy such as append-only')
    .argument('[path]', 'a folder in the tree (default: the current one)')
    .option('--component <kind>', `${COMPONENT_KINDS.join(', ')}, or a component's id`)
    .addOption(client())
    .addOption(system());
}

/** With --list there is no name, so the path comes first. */
async function enable(
  first: string | undefined,
  second: string | undefined,
  options: OptionValues,
): Promise<ExitCode> {
  if (options.list) {
    if (second !== undefined) throw new UsageError('--list takes one path, and no name.');
    return (await import('./switch-list')).listSwitches(first, options);
  }
  if (first === undefined) throw new UsageError('Name a feature. "repo-format enable --list" shows them.');
  if (options.json) throw new UsageError('--json goes with --list.');
  return (await changes()).setFlag('enable', first, second, options);
}

export async function runCommand(args: string[]): Promise<ExitCode> {
  let exitCode: ExitCode = EXIT.done;
  const program = createProgram(async (result) => {
    exitCode = await result;
  });
  await program.parseAsync(args, { from: 'user' });
  return exitCode;
}

function createProgram(exitWith: (result: Promise<ExitCode>) => Promise<void>): Command {
  const program = new Command('repo-format')
    .description('Which clients can open a repository, why not, and the safe way to change that.')
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: write,
      writeErr: (text) => streams.stderr.write(text),
      outputError: (text, writeErr) => writeErr(text.split('\n').map(printable).join('\n')),
    })
    .addHelpText(
      'after',
      '\nExit 0: done, no error found. 1: an error was found, or the change was refused.\nExit 2: wrong usage, or the tool failed.',
    );

  scanning(program.command('status').description('show every control directory at or under each path'))
    .option('-v, --verbose', 'list every client, with its reasons in full, and all of every directory')
    .addOption(json().conflicts('format'))
    .addOption(new Option('--format <format>', 'what to print').choices(OUTPUT_FORMATS))
    .action((paths, options) => exitWith(status(paths, options)));

  writing(scanning(program.command('fix')))
    .description('apply the safe fixes, then exit as status would')
    .option('--code <code>', 'apply one fix for this code in one directory instead, safe or not')
    .option('--choice <number>', 'with --code: which of its fixes, counted from 1', wholeNumber)
    .addOption(
      new Option('--id <id>', 'with --code: the fix that status printed this id for').conflicts('choice'),
    )
    .addOption(
      new Option('--all', 'with --code: the first fix of each such finding').conflicts(['choice', 'id']),
    )
    .addOption(json())
    .action(async (paths, options) => exitWith((await import('./fix')).fix(paths, options)));

  flagCommand(program.command('enable').description('set a flag, or list those that can be set'), '[name]')
    .usage('[options] <name> [path]\n       repo-format enable --list [--json] [path]')
    .option('--necessity <necessity>', 'optional unless given')
    .addOption(
      new Option(
        '--list',
        'say what each optional feature gives, and which of your clients it locks out',
      ).conflicts('necessity'),
    )
    .addOption(new Option('--json', 'with --list: print JSON'))
    .action((first, second, options) => exitWith(enable(first, second, options)));

  flagCommand(program.command('disable').description('remove a flag')).action(async (name, path, options) =>
    exitWith((await changes()).setFlag('disable', name, path, options)),
  );

  writing(program.command('allow'))
    .description('make the least change that lets a client in')
    .argument(
      '<client>',
      'a client, tool or system, such as libgit2@1.5 or cargo@1.80, or the path of a program',
    )
    .argument('[path]', 'a folder in the tree (default: the current one)')
    .addOption(client())
    .addOption(system())
    .action(async (spec, path, options) => exitWith((await changes()).allow(spec, path, options)));

  program
    .command('clients')
    .description('list the names that --client takes, or show what one is built on')
    .argument('[name-or-path]')
    .addOption(json())
    .action(async (name, options) => exitWith((await import('./clients')).clients(name, options)));

  writing(program.command('convert'))
    .description('plan a conversion to another named format, and run it')
    .argument('[path]', 'a folder in the tree (default: the current one)')
    .option('--to <format>', 'a named format, such as 2a')
    .addOption(client())
    .action(async (path, options) => exitWith((await changes()).convert(path, options)));

  program
    .command('formats')
    .description('list the catalogue, or show one entry')
    .argument('[name-or-marker]')
    .addOption(system())
    .addOption(json())
    .action(async (query, options) => exitWith((await lookups()).formats(query, options)));

  program
    .command('features')
    .description('list what a client provides; with a name, the exit code answers')
    .argument('[name[:N]]')
    .addOption(client())
    .addOption(system())
    .addOption(json())
    .action(async (name, options) => exitWith((await lookups()).features(name, options)));

  program
    .command('interchange')
    .description('say whether revisions can move; exit 1 if not')
    .argument('<from>', 'a path or a format name')
    .argument('<to>', 'a path or a format name')
    .addOption(json())
    .action(async (from, to, options) => exitWith((await lookups()).interchange(from, to, options)));

  program
    .command('explain')
    .description("say what a client's error means, and what to do about it here")
    .argument('[error...]', 'the error (default: standard input)')
    .addOption(json())
    .action(async (words, options) => exitWith((await import('./explain')).explain(words, options)));

  program
    .command('lsp')
    .description('run the language server, for any editor')
    .requiredOption('--stdio', 'talk over standard input and output')
    .option('--clientProcessId <pid>', 'end when this process ends')
    // The server is a bundle of its own beside this one, and reads its options itself.
    .action(() => void createRequire(__filename)('./server.js'));

  for (const command of program.commands.filter(({ options }) =>
    options.some(({ long }) => long === '--client'),
  )) {
    command.addOption(new Option('--target <name@version>').hideHelp());
    command.on('option:target', (value: string) =>
      command.setOptionValue('client', collect(value, command.getOptionValue('client'))),
    );
  }
  return program;
}
