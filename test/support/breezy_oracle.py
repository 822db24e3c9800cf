"""Answers many questions with the real Breezy in one process. Each line is [question, ...arguments] as JSON."""
import contextlib
import io
import json
import os
import signal
import sys

import breezy
import breezy.bzr
from breezy import branch, commands, controldir, info, plugin, repository, ui, workingtree
from breezy.bzr.bzrdir import BzrFormat


def text(value):
    return value.decode('latin-1')


def brz(*argv):
    """Runs a command as the command line would."""
    commands.run_bzr(list(argv))
    return True


def init(path, name, commits=1):
    """A tree with history and, where the format has them, a tag."""
    tree = controldir.ControlDir.create_standalone_workingtree(path, controldir.format_registry.make_controldir(name))
    for number in range(commits):
        with open(os.path.join(path, 'file'), 'a') as file:
            file.write('line %d\n' % number)
        tree.smart_add([path])
        revision = tree.commit('commit %d' % number)
        if tree.branch.supports_tags():
            tree.branch.tags.set_tag('tag%d' % number, revision)
    return True


def make_busy(path):
    """Gives a tree all that a conversion could drop: a shelf, a conflicted merge, an added file and settings."""
    def write(root, name, content):
        with open(os.path.join(root, name), 'w') as file:
            file.write(content)

    other = path + '-other'
    brz('branch', path, other)
    write(other, 'file', 'theirs\n')
    brz('commit', '-m', 'theirs', other)
    write(path, 'file', 'ours\n')
    brz('commit', '-m', 'ours', path)
    write(path, 'file', 'shelved\n')
    brz('shelve', '--all', '-d', path)
    brz('merge', '-d', path, other)
    write(path, 'added', '')
    brz('add', os.path.join(path, 'added'))
    opened = branch.Branch.open(path)
    opened.set_parent('https://example.com/parent')
    opened.set_submit_branch('https://example.com/submit')
    opened.get_config().set_user_option('own_key', 'own value')
    return True


def view(path):
    """All that a user would miss."""
    opened = branch.Branch.open(path)
    config = opened.get_config_stack()
    with opened.lock_read():
        seen = {
            'revisions': sorted(text(revision) for revision in opened.repository.all_revision_ids()),
            'tip': text(opened.last_revision()),
            'tags': sorted(opened.tags.get_tag_dict()) if opened.supports_tags() else [],
            'locations': [opened.get_parent(), opened.get_push_location(), opened.get_bound_location(), opened.get_submit_branch()],
            'setting': config.get('own_key'),
        }
    if not any(os.path.exists(os.path.join(path, '.bzr', name)) for name in ('checkout', 'inventory')):
        return seen
    tree = workingtree.WorkingTree.open(path)
    with tree.lock_write():
        seen['parents'] = [text(parent) for parent in tree.get_parent_ids()]
        seen['conflicts'] = [conflict.path for conflict in tree.conflicts()]
        seen['versioned'] = sorted(tree.all_versioned_paths())
        seen['shelves'] = []
        for number in tree.get_shelf_manager().active_shelves():
            unshelver = tree.get_shelf_manager().get_unshelver(number)
            seen['shelves'].append(text(unshelver.transform.get_preview_tree().get_file_text('file')))
            unshelver.finalize()
    return seen


def components(path):
    tree, opened = controldir.ControlDir.open_tree_or_branch(path)
    parts = {'control-dir': (tree or opened).controldir, 'repository': opened.repository, 'branch': opened}
    if tree:
        parts['working-tree'] = tree
    return parts


def flags(path):
    """Opens every component, as any command does, and returns its flags."""
    parts = components(path)
    parts['branch'].last_revision()
    parts['branch'].get_config_stack().get('nickname')
    return {
        kind: {text(name): text(necessity) for name, necessity in getattr(part._format, 'features', {}).items()}
        for kind, part in parts.items()
    }


def set_flag(path, kind, name, necessity):
    components(path)[kind].update_feature_flags({name.encode(): necessity.encode()})
    return True


def describe(path):
    out = io.StringIO()
    info.show_bzrdir_info(controldir.ControlDir.open_containing(path)[0], verbose=0, outfile=out)
    return out.getvalue().splitlines()[0]


def history(path):
    tree = workingtree.WorkingTree.open(path)
    with tree.lock_read():
        tags = tree.branch.tags.get_tag_dict() if tree.branch.supports_tags() else {}
        return {
            'revisions': sorted(text(revision) for revision in tree.branch.repository.all_revision_ids()),
            'tip': text(tree.branch.last_revision()),
            'tags': sorted(tags),
            'file': text(tree.basis_tree().get_file_text('file')),
            'changed': tree.has_changes(),
        }


def fetch(source, target):
    branch.Branch.open(target).repository.fetch(branch.Branch.open(source).repository)
    return True


def policy(path):
    opened = branch.Branch.open(path)
    opened.get_config_stack().get('nickname')
    return {
        'appendOnly': bool(opened.get_append_revisions_only()),
        'bound': opened.get_bound_location(),
        'parent': opened._get_parent_location(),
    }


def registries():
    def abilities(format):
        found = {
            'rich root': getattr(format, 'rich_root_data', False),
            'stacking': getattr(format, 'supports_external_lookups', False),
            'subtrees': getattr(format, 'supports_tree_reference', False),
        }
        for word, method in [('stacking', 'supports_stacking'), ('tags', 'supports_tags'), ('views', 'supports_views'),
                             ('append-only', 'supports_set_append_revisions_only'),
                             ('content filters', 'supports_content_filtering')]:
            if hasattr(format, method):
                found[word] = getattr(format, method)()
        return sorted(word for word, has in found.items() if has)

    markers = []
    for kind, registry in [('control-dir', breezy.bzr.BzrProber.formats), ('repository', repository.format_registry),
                           ('branch', branch.format_registry), ('working-tree', workingtree.format_registry)]:
        for key in registry.keys():
            format = registry.get(key)
            format = format() if isinstance(format, type) else format
            markers.append({'kind': kind, 'text': text(key), 'supports': abilities(format),
                            'experimental': bool(getattr(format, 'experimental', False))})
    named = []
    registry = controldir.format_registry
    for name in registry.keys():
        format = registry.make_controldir(name)
        if not isinstance(format, BzrFormat):
            continue
        parts = [format] if format.fixed_components else [
            format, format.repository_format, format.get_branch_format(), format.workingtree_format]
        details = registry.get_info(name)
        named.append({'name': name, 'aliasOf': registry.aliases().get(name), 'deprecated': details.deprecated,
                      'experimental': details.experimental, 'markers': [text(part.get_format_string()) for part in parts]})
    return {'markers': markers, 'named': named}


def run_in(scratch, *argv):
    """Runs a command line of the product's, with the plugin that it has put in the scratch folder."""
    os.chdir(scratch)
    if argv[1].startswith('repo-format') and 'repo-format-history' not in commands.plugin_command_names():
        with open('repo_format.py') as source:
            exec(source.read(), {'__name__': 'repo_format'})
    with contextlib.redirect_stdout(io.StringIO()) as output:
        return {'code': commands.run_bzr(list(argv)) or 0, 'stdout': output.getvalue(), 'stderr': ''}


def hang(*_):
    raise TimeoutError('no answer')


def main():
    answers_to = os.fdopen(os.dup(1), 'w')
    os.dup2(2, 1)
    signal.signal(signal.SIGALRM, hang)
    with breezy.initialize():
        ui.ui_factory = ui.SilentUIFactory()
        ui.ui_factory.make_output_stream = lambda *_, **__: io.StringIO()
        plugin.load_plugins()
        commands._register_builtin_commands()
        commands.install_bzr_command_hooks()
        for line in sys.stdin:
            name, *arguments = json.loads(line)
            signal.alarm(60)
            try:
                answer = {'value': globals()[name](*arguments)}
            except Exception as error:
                answer = {'error': type(error).__name__, 'message': str(error)}
            signal.alarm(0)
            print(json.dumps(answer), file=answers_to, flush=True)


main()
