import { findSwitchCost, isSwitch } from '../changes/switches';
import { clientLabel } from '../model/client';
import { asPath, msg } from '../model/message';
import { isBlocked, isInUse, type Verdict } from '../model/verdict';
import type { Repository, Workspace } from '../workspace/workspace';
import { checkComponent, repositoriesAt } from './changes';
import { table, type Cell } from './table';
import { EXIT, say, sayJson, spellings, write, type ExitCode } from './terminal';

interface Options {
  client?: string[];
  system?: string;
  component?: string;
  json?: boolean;
}

interface Entry {
  name: string;
  on: boolean;
  gives: string;
  locksOut: string[];
  unavailable?: string;
  /** Present where the folder holds several systems. */
  system?: string;
  /** Present where several components have a switch of this name. */
  component?: string;
}

function labelClients(verdicts: Verdict[]): string[] {
  return [...new Set(verdicts.map(({ client }) => clientLabel(client)))];
}

function listEntries(workspace: Workspace, repository: Repository, only: string | undefined): Entry[] {
  const switches = repository.dir.components.flatMap((component) =>
    component.features.filter(isSwitch).map((feature) => ({ component, feature })),
  );
  return switches
    .filter(({ component }) => only === undefined || only === component.id || only === component.kind)
    .map(({ component, feature }) => {
      const { name, on, gives = 'Not described' } = feature;
      const { locksOut, unavailable } = findSwitchCost(workspace, repository, component, feature);
      const hasNamesake = switches.some((other) => other.feature !== feature && other.feature.name === name);
      return {
        name,
        on,
        gives,
        locksOut: labelClients(locksOut),
        unavailable: unavailable && spellings.render(unavailable),
        component: hasNamesake ? component.id : undefined,
      };
    });
}

function toRow({ name, on, gives, locksOut, component }: Entry): Cell[] {
  const cost: Cell = locksOut.length ? [locksOut.join(', '), 'yellow'] : ['none of yours', 'dim'];
  return [component ? `${name} (${component})` : name, on ? 'on' : 'off', gives, cost];
}

function printEntries({ root, system, dir }: Repository, entries: Entry[]): void {
  say(msg`${asPath(root)}  ${system.title}`, 'bold');
  if (!entries.length) return say('  There is nothing to switch here.');
  const heading = ['Feature', '', 'Gives', 'Clients that it locks out'].map((text): Cell => [text, 'dim']);
  write(table([heading, ...entries.map(toRow)], '  '));
  const lockedOut = dir.verdicts.filter(isInUse).filter(isBlocked);
  if (lockedOut.length) say(`  Locked out as it is: ${labelClients(lockedOut).join(', ')}`);
  const obstacles = entries.flatMap(({ name, unavailable }) => (unavailable ? [[name, unavailable]] : []));
  if (!obstacles.length) return;
  say('');
  say('  Cannot be switched here', 'bold');
  write(table(obstacles, '  '));
}

/** `enable --list`: what each optional feature gives, and which of the user's own clients it locks out. */
export async function listSwitches(path: string | undefined, options: Options): Promise<ExitCode> {
  const { workspace, repositories } = await repositoriesAt(path, options);
  const features: Entry[] = [];
  for (const [index, repository] of repositories.entries()) {
    checkComponent(repository, options.component);
    const entries = listEntries(workspace, repository, options.component);
    const system = repositories.length > 1 ? repository.system.id : undefined;
    features.push(...entries.map((entry) => ({ ...entry, system })));
    if (options.json) continue;
    if (index) say('');
    printEntries(repository, entries);
  }
  if (options.json) sayJson({ features });
  return EXIT.done;
}
