// Tools, wrappers and operating systems, by the engines through which they open a repository.

/**
 * A release, and its engines until the next one, with spaces between them:
 * `libgit2@1.8.1` is exact, `libgit2@1.1..1.7` some release in that range, `libgit2@1.9..` that one or a later one,
 * `gitoxide@0.84..+sha256` a build with a further feature, and `hg@?` a version that no source confirms.
 * The Git program that the user has installed is judged by itself, and is not listed.
 */
export type ToolRelease = readonly [from: string, engines: string, codename?: string];

export interface Tool {
  name: string;
  title?: string;
  aliases?: string[];
  /** A `system` has only the releases that are listed. */
  kind: 'tool' | 'wrapper' | 'system';
  /** Named beside this engine when that is locked out. Earlier entries go first. */
  exampleOf?: string[];
  source: string;
  /** The last release that the source covers, if that is not the last row. Of what comes after, nothing is known to fail. */
  newest?: string;
  /** Releases before the first row leave the repository to the installed Git, or do not open it. */
  noEngineBefore?: true;
  releases: readonly [ToolRelease, ...ToolRelease[]];
}

const BELOW_1_8 = 'libgit2@1.1..1.7';

// prettier-ignore
export const TOOLS: readonly Tool[] = [
  { name: 'cargo', aliases: ['rust'], kind: 'tool', exampleOf: ['libgit2'], source: 'rust-lang/cargo, Cargo.lock',
    releases: [['1.56', BELOW_1_8], ['1.74', `${BELOW_1_8} gitoxide@0.54..0.85`], ['1.81', 'libgit2@1.8.1 gitoxide@0.54..0.85'],
      ['1.86', 'libgit2@1.9.0..1.9.3 gitoxide@0.54..0.85'], ['1.98', 'libgit2@1.9.4 gitoxide@0.85']] },
  { name: 'gitversion', title: 'GitVersion', kind: 'tool', exampleOf: ['libgit2'], source: 'GitTools/GitVersion, its package pins', newest: '6.8',
    releases: [['5.0', 'libgit2@0.26..1.0'], ['5.3.2', 'libgit2@0.26..1.7'], ['6.0', 'libgit2@1.7.2'], ['6.3', 'libgit2@1.8']] },
  { name: 'nix', title: 'Nix', kind: 'tool', exampleOf: ['libgit2'], source: 'NixOS/nix, git-utils.cc, meson.build and dependencies.nix', noEngineBefore: true,
    releases: [['2.20', 'libgit2@1.1..1.9.3'], ['2.31', 'libgit2@1.9..'], ['2.35', 'libgit2@1.9.4..']] },
  { name: 'jj', aliases: ['jujutsu'], kind: 'tool', exampleOf: ['gitoxide'], source: 'jj-vcs/jj, Cargo.lock', newest: '0.46',
    releases: [['0.12', `${BELOW_1_8} gitoxide@0.53..0.83`], ['0.21', 'libgit2@1.8 gitoxide@0.53..0.83'], ['0.28', 'libgit2@1.9.0..1.9.3 gitoxide@0.53..0.83'],
      ['0.30', 'gitoxide@0.53..'], ['0.44', 'gitoxide@0.84..+sha256']] },
  { name: 'starship', kind: 'tool', exampleOf: ['gitoxide'], source: 'starship/starship, Cargo.lock; reftable needs git on the path', newest: '1.27',
    releases: [['1.0', 'libgit2@0.26..1.7'], ['1.10', 'gitoxide@0..0.53'], ['1.17', 'gitoxide@0.53..'], ['1.25', 'gitoxide@0.53..+reftable'], ['1.26', 'gitoxide@0.84..+reftable+sha256']] },
  { name: 'dotnet', title: '.NET SDK', aliases: ['.net', 'dotnet-sdk'], kind: 'tool', exampleOf: ['sourcelink'], source: 'dotnet/sourcelink, GitRepository.cs and GitConfig.cs', newest: '10.0.299', noEngineBefore: true,
    releases: [['8', 'sourcelink@8'], ['10.0.200', 'sourcelink@10.0.200']] },
  { name: 'git-commit-id', aliases: ['git-commit-id-maven-plugin', 'git-commit-id-plugin'], kind: 'tool', exampleOf: ['jgit'], source: 'git-commit-id/git-commit-id-maven-plugin, pom.xml', newest: '10.0',
    releases: [['4.0.3', 'jgit@5.9..6.5'], ['7.0', 'jgit@6.6..6.10']] },
  { name: 'grgit', kind: 'tool', exampleOf: ['jgit'], source: 'ajoberstar/grgit, its Gradle files', newest: '5.3',
    releases: [['3.0', 'jgit@4.2..5.8'], ['4.1', 'jgit@5.9..6.5'], ['5.2.1', 'jgit@6.6..6.10']] },
  { name: 'spotless-gradle', aliases: ['spotless'], kind: 'tool', source: 'diffplug/spotless, its Gradle files',
    releases: [['5.0', 'jgit@4.2..5.8'], ['5.8.1', 'jgit@5.9..6.5'], ['6.20', 'jgit@6.6..6.10'], ['8.0', 'jgit@7.0..']] },
  { name: 'spotless-maven', aliases: ['spotless-maven-plugin'], kind: 'tool', source: 'diffplug/spotless, its Gradle files',
    releases: [['2.0', 'jgit@4.2..5.8'], ['2.6', 'jgit@5.9..6.5'], ['2.38', 'jgit@6.6..6.10'], ['3.0', 'jgit@7.0..']] },
  { name: 'axion-release', aliases: ['axion-release-plugin', 'axion'], kind: 'tool', source: 'allegro/axion-release-plugin, its Gradle files',
    releases: [['1.13.3', 'jgit@5.9..6.5'], ['1.15.4', 'jgit@6.6..6.10'], ['1.20', 'jgit@7.0..']] },
  { name: 'jgitver', kind: 'tool', source: 'jgitver/jgitver, pom.xml of the library', releases: [['0.1', 'jgit@0..5.8'], ['0.14', 'jgit@5.9..6.5']] },
  { name: 'dvc', title: 'DVC', kind: 'tool', exampleOf: ['dulwich', 'gitpython'], source: 'iterative/scmrepo 3.x, pyproject.toml',
    releases: [['3', 'libgit2@1.7.. dulwich@0.21.. gitpython@3.0..']] },
  { name: 'poetry', title: 'Poetry', kind: 'tool', source: 'python-poetry/poetry, pyproject.toml; it opens only clones of dependencies',
    releases: [['1.4', 'dulwich@0.21..0.21'], ['2.0', 'dulwich@0.22..0.22'], ['2.2', 'dulwich@0.24..0.24'], ['2.3', 'dulwich@0.25..']] },
  { name: 'lazygit', kind: 'tool', exampleOf: ['go-git'], source: 'jesseduffield/lazygit, go.mod', releases: [['0.1', 'go-git@0..5.14'], ['0.61', '']] },
  { name: 'gitui', kind: 'tool', source: 'gitui-org/gitui, Cargo.lock', newest: '0.28', releases: [['0.1', 'libgit2@0.26..1.7'], ['0.27', 'libgit2@1.9.0..1.9.2 gitoxide@0.53..']] },
  { name: 'delta', kind: 'tool', source: 'dandavison/delta, Cargo.lock', releases: [['0.1', 'libgit2@0.26..1.7'], ['0.19', 'libgit2@1.9.0']] },
  { name: 'bat', kind: 'tool', source: 'sharkdp/bat, Cargo.lock', releases: [['0.1', 'libgit2@0.26..1.7'], ['0.25', 'libgit2@1.8.1'], ['0.26', 'libgit2@1.9.0..1.9.3']] },
  { name: 'helix', title: 'Helix', kind: 'tool', source: 'helix-editor/helix, Cargo.lock', releases: [['23.10', 'gitoxide@0.55..0.72'], ['25.07', 'gitoxide@0.72']] },
  { name: 'tortoisegit', title: 'TortoiseGit', kind: 'tool', source: 'TortoiseGit, src/Changelog.txt',
    releases: [['2.16', 'libgit2@1.8.0 git@2.43'], ['2.17', 'libgit2@1.8 git@2.46'], ['2.18', 'libgit2@1.9.1 git@2.50'], ['2.19', 'libgit2@1.9.4 git@2.53']] },
  { name: 'github-desktop', title: 'GitHub Desktop', kind: 'tool', source: 'desktop/desktop, app/package.json', newest: '3.4.8',
    releases: [['3.1.6', 'git@2.39..2.42'], ['3.3.13', 'git@2.43..2.44'], ['3.4.2', 'git@2.45'], ['3.4.9', 'git@?']] },
  { name: 'eclipse', title: 'Eclipse', kind: 'tool', source: 'It embeds JGit; no source gives the versions', releases: [['0', 'jgit@?']] },
  { name: 'sonar', title: 'Sonar scanner', aliases: ['sonar-scanner'], kind: 'tool', source: 'sonar-scanner-msbuild issue 1974; the server decides the version', releases: [['0', 'jgit@?']] },
  { name: 'gitkraken', title: 'GitKraken', kind: 'tool', source: 'The vendor’s blog, which gives no versions', releases: [['0', 'libgit2@?']] },
  { name: 'zed', title: 'Zed', kind: 'tool', source: 'zed-industries/zed pull request 53453 drops libgit2; its release is not known', releases: [['0', 'libgit2@?']] },
  { name: 'sapling', title: 'Sapling', kind: 'tool', source: 'facebook/sapling, gitstore/Cargo.toml of one commit', releases: [['0', 'libgit2@?']] },

  { name: 'pygit2', kind: 'wrapper', source: 'libgit2/pygit2, src/types.h and pyproject.toml',
    releases: [['0.25', 'libgit2@0.25'], ['0.26', 'libgit2@0.26..1.0'], ['1.4', BELOW_1_8], ['1.15', 'libgit2@1.8'], ['1.17', 'libgit2@1.9.0..1.9.3'], ['1.19.3', 'libgit2@1.9.4..']] },
  { name: 'libgit2-sys', kind: 'wrapper', source: 'rust-lang/git2-rs, its submodule', newest: '0.18.8',
    releases: [['0.6.6', 'libgit2@0.25'], ['0.6.13', 'libgit2@0.26..1.0'], ['0.12.14', BELOW_1_8], ['0.17', 'libgit2@1.8'], ['0.18', 'libgit2@1.9.0..1.9.3'], ['0.18.5', 'libgit2@1.9.4..']] },
  { name: 'git2', aliases: ['git2-rs'], kind: 'wrapper', source: 'rust-lang/git2-rs, Cargo.toml',
    releases: [['0.7.1', 'libgit2@0.26..1.0'], ['0.13.12', BELOW_1_8], ['0.19', 'libgit2@1.8'], ['0.20', 'libgit2@1.9..']] },
  { name: 'rugged', title: 'Rugged', kind: 'wrapper', source: 'libgit2/rugged, its submodule',
    releases: [['0.26.3', 'libgit2@0.26..1.0'], ['1.1', BELOW_1_8], ['1.9', 'libgit2@1.9.0..1.9.3']] },
  { name: 'libgit2sharp', title: 'LibGit2Sharp', kind: 'wrapper', source: 'libgit2/libgit2sharp, CHANGES.md', newest: '0.31',
    releases: [['0.26', 'libgit2@0.26..1.0'], ['0.27', BELOW_1_8], ['0.30', 'libgit2@1.7.2'], ['0.31', 'libgit2@1.8'], ['0.32', 'libgit2@?']] },
  { name: 'libgit2sharp.nativebinaries', kind: 'wrapper', source: 'libgit2/libgit2sharp.nativebinaries, its submodule',
    releases: [['2.0.312', 'libgit2@0.26..1.0'], ['2.0.315', BELOW_1_8], ['2.0.323', 'libgit2@1.8']] },
  { name: 'nodegit', kind: 'wrapper', source: 'nodegit/nodegit, CHANGELOG.md',
    releases: [['0.27', 'libgit2@0.26..1.0'], ['0.28.0-alpha.2', BELOW_1_8], ['0.28.0-alpha.31', 'libgit2@1.8'], ['0.28.0-alpha.35', 'libgit2@1.9.0..1.9.3']] },
  { name: 'git2go', kind: 'wrapper', source: 'libgit2/git2go, README.md', releases: [['27', 'libgit2@0.26..1.0'], ['31', 'libgit2@1.1..1.5'], ['34', 'libgit2@1.5']] },
  { name: 'es-git', kind: 'wrapper', source: 'toss/es-git, Cargo.toml', newest: '0.7', releases: [['0.0.1', BELOW_1_8], ['0.0.10', 'libgit2@1.8'], ['0.0.12', 'libgit2@1.9.0..1.9.2']] },
  { name: '@napi-rs/simple-git', kind: 'wrapper', source: 'Brooooooklyn/simple-git, Cargo.toml',
    releases: [['0.1', BELOW_1_8], ['0.1.17', 'libgit2@1.8'], ['0.1.20', 'libgit2@1.9.0..1.9.3'], ['0.1.23', 'libgit2@1.9..'], ['1.2', 'libgit2@1.9.7']] },
  { name: 'wasm-git', kind: 'wrapper', source: 'petersalomonsen/wasm-git, setup.sh', releases: [['0.0.9', BELOW_1_8], ['0.0.14', 'libgit2@1.7..'], ['0.0.17', 'libgit2@1.9.4']] },
  { name: 'dugite', kind: 'wrapper', source: 'desktop/dugite, script/embedded-git.json',
    releases: [['1.96', 'git@2.29..2.31'], ['1.104', 'git@2.32..2.34'], ['1.106', 'git@2.35..2.38'], ['2.3', 'git@2.39..2.42'], ['2.6', 'git@2.43..2.44'],
      ['3.0.0-rc3', 'git@2.45..2.47'], ['3.0.1', 'git@2.47'], ['3.1', 'git@2.52'], ['3.2', 'git@2.53']] },

  { name: 'debian', title: 'Debian', kind: 'system', exampleOf: ['git', 'hg', 'brz'], source: 'Debian’s package index',
    releases: [['10', 'git@2.20.1 hg@4.8.2 bzr@?', 'buster'], ['11', 'git@2.30.2 hg@5.6.1 brz@3.1.0', 'bullseye'],
      ['12', 'git@2.39.5 hg@6.3.2 brz@3.3.2', 'bookworm'], ['13', 'git@2.47.3 hg@7.0.1 brz@3.3.11', 'trixie']] },
  { name: 'ubuntu', title: 'Ubuntu', kind: 'system', exampleOf: ['git', 'hg'], source: 'Ubuntu’s package pages',
    releases: [['18.04', 'git@2.17.1 hg@? bzr@?', 'bionic'], ['20.04', 'git@2.25.1 hg@? brz@3.0.2', 'focal'], ['22.04', 'git@2.34.1 hg@6.1.1 brz@?', 'jammy'],
      ['24.04', 'git@2.43.0 hg@6.7.2 brz@?', 'noble'], ['26.04', 'git@2.53.0 hg@? brz@?', 'resolute']] },
  { name: 'xcode', title: 'Xcode', kind: 'tool', exampleOf: ['git'], source: 'apple-oss-distributions, Git and distribution-Developer_Tools', newest: '26.0',
    releases: [['11', 'git@2.21'], ['12', 'git@2.24..2.30'], ['13', 'git@2.30..2.30'], ['13.2', 'git@2.32'], ['14', 'git@2.37..2.39'], ['14.3.1', 'git@2.39'], ['16.4', 'git@2.39..2.50'], ['26', 'git@2.50.1']] },
  { name: 'alpine', title: 'Alpine', kind: 'system', source: 'Alpine’s package pages',
    releases: [['3.19', 'git@2.43'], ['3.20', 'git@2.45'], ['3.21', 'git@2.47'], ['3.22', 'git@2.49'], ['3.23', 'git@2.52'], ['3.24', 'git@2.54']] },
  { name: 'rhel', title: 'RHEL', aliases: ['almalinux', 'rockylinux', 'centos'], kind: 'system', source: 'Package pages of the RHEL family, whose Git moves within a major release',
    releases: [['7', 'git@1.8.3.1'], ['8', 'git@1.8..2.43'], ['8.10', 'git@2.43.7'], ['9', 'git@1.8..2.52'], ['9.6', 'git@2.47.3'], ['10', 'git@2.47..2.52'], ['10.0', 'git@2.47.3'], ['10.2', 'git@2.52.0']] },
  { name: 'amazonlinux', title: 'Amazon Linux', aliases: ['amazon-linux'], kind: 'system', source: 'Amazon’s package lists, for updated systems',
    releases: [['2', 'git@2.47.3'], ['2023', 'git@2.50.1']] },
  { name: 'github-actions', title: 'GitHub’s runners', aliases: ['github-runner'], kind: 'tool', source: 'actions/runner-images, its readmes', releases: [['0', 'git@2.53..2.55']] },
];
