import { join } from 'node:path';
import type { Detector, Mention, Project } from './project';
import type { ToolName } from './tool-names';

// Tools that an entry of the root gives away, with no version.

function marker(trigger: RegExp, tool: ToolName): Detector {
  return {
    trigger,
    detect(project, name) {
      const file = project.read(name);
      return file ? [{ tool, ...file.placeAt(0) }] : [];
    },
  };
}

function dvc(project: Project): Mention[] {
  const config = project.read('.dvc/config');
  const noScm = [project.read('.dvc/config.local'), config]
    .map((file) => /^[ \t]*no_scm[ \t]*=[ \t]*['"]?(\w+)/m.exec(file?.text ?? '')?.[1])
    .find(Boolean);
  return config && noScm?.toLowerCase() !== 'true' ? [{ tool: 'dvc', ...config.placeAt(0) }] : [];
}

function jj(project: Project): Mention[] {
  const store = '.jj/repo/store';
  // Unless it is colocated, jj uses another Git repository.
  const target = project.read(join(store, 'git_target'));
  if (target)
    return project.isOwnGitDir(store, target.text.trim()) ? [{ tool: 'jj', ...target.placeAt(0) }] : [];
  const file = join(project.root, '.jj');
  return project.files.kind(file) === 'directory' ? [{ tool: 'jj', file }] : [];
}

export const MARKERS: Detector[] = [
  marker(/^\.?GitVersion\.ya?ml$/i, 'gitversion'),
  marker(/^Cargo\.toml$/, 'cargo'),
  marker(/^flake\.nix$/, 'nix'),
  { trigger: /^\.dvc$/, detect: dvc },
  { trigger: /^\.jj$/, detect: jj },
];
