import type { Context } from '../../system';
import type { Member } from '../judge/components';
import { present, type Site, type SitePart } from './bzr-dir';
import { Survey, type Opening } from './branch-resolver';

/** One control directory with all that it depends on. */
export interface Directory {
  survey: Survey;
  site: Site;
  /** How its default branch opens. `parts` also holds its tree and its own repository. */
  opening: Opening;
  /** Colocated branches other than the one in use. A fault in one of them shuts nobody out of the rest. */
  others: Opening[];
  hasColocated: boolean;
  members: Member[];
}

export function readDirectory(root: string, context: Context): Directory {
  const survey = new Survey(context);
  const site = survey.site(root);
  const opening = survey.open(site);
  const { branch, reference } = opening;
  for (const part of [present(site.repository), present(site.tree)]) if (part) opening.parts.add(part);
  const names = site.control.marker?.allInOne ? [] : site.colocatedNames();
  const idle = names.filter((name) => site.branch(name) !== branch?.part && present(site.branch(name)));
  const others = idle.map((name) => survey.open(site, name));

  const members: Member[] = [
    { id: 'control-dir', part: site.control, branch: branch?.part === site.control ? branch : undefined },
  ];
  const elsewhere = (part: SitePart): string[] => (part.site === site ? [] : [part.site.control.file]);
  const repository = branch?.repository ?? site.repository;
  if (repository?.kind === 'repository')
    members.push({ id: 'repository', part: repository, otherFiles: elsewhere(repository) });
  if (site.repository && site.repository !== repository)
    members.push({ id: 'own-repository', part: site.repository });
  if (reference) {
    const { part, location } = reference;
    members.push({ id: branch ? 'branch-reference' : 'branch', part, title: 'Branch reference', location });
  }
  const ownBranch = branch?.part ?? (reference ? undefined : site.branch());
  if (ownBranch && ownBranch !== site.control) {
    members.push({
      id: 'branch',
      part: ownBranch,
      title: `Branch ${branch?.name ?? ''}`.trim(),
      branch,
      otherFiles: elsewhere(ownBranch),
    });
  }
  idle.forEach((name, index) => {
    const [part, other] = [site.branch(name), others[index]];
    if (!part) return;
    members.push({
      id: `branch:${name}`,
      part,
      title: `Branch ${name}`,
      branch: other?.reference ? undefined : other?.branch,
      location: other?.reference?.location,
    });
  });
  if (site.tree) members.push({ id: 'working-tree', part: site.tree });
  return { survey, site, opening, others, hasColocated: names.length > 0, members };
}
