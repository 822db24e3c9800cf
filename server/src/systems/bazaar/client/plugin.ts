export const REPLY_PREFIX = 'repo-format-reply ';

/**
 * No built-in command lists the registered features, so the client loads this beside the user's own plugins.
 * It is written for Breezy on Python 3 and for Bazaar on Python 2.
 */
export const PLUGIN_SOURCE = `
import hashlib, importlib, json, os, sys

LIBRARY = 'breezy' if 'breezy' in sys.modules else 'bzrlib'

def load(*names):
    for name in names:
        try:
            return importlib.import_module(LIBRARY + name)
        except ImportError:
            pass

def text(value):
    return value.decode('latin-1') if isinstance(value, bytes) else value

def reply(value):
    sys.stdout.write('\\n${REPLY_PREFIX}' + json.dumps(value) + '\\n')

def plugin_paths():
    folders = list(load('.plugins').__path__)
    config = load('.bedding', '.config').config_dir()
    folders.append(os.path.join(config, 'plugins'))
    for variable in ('BRZ_PLUGIN_PATH', 'BZR_PLUGIN_PATH'):
        folders += [entry for entry in os.environ.get(variable, '').split(os.pathsep) if os.path.isabs(entry)]
    paths = folders + [load('').__file__] + [os.path.join(config, name) for name in ('breezy.conf', 'bazaar.conf', 'locations.conf')]
    for folder in folders:
        if os.path.isdir(folder):
            for name in os.listdir(folder):
                if name != '__pycache__':
                    path = os.path.join(folder, name)
                    paths.append(os.path.join(path, '__init__.py') if os.path.isdir(path) else path)
    for name, module in list(sys.modules.items()):
        if name.startswith(LIBRARY + '.plugins.') and getattr(module, '__file__', None):
            paths.append(module.__file__)
    return sorted(set(os.path.abspath(path) for path in paths))

commands = load('.commands')

class cmd_repo_format_describe(commands.Command):
    """Print what this client provides."""

    def run(self):
        bzrdir = load('.bzr.bzrdir', '.bzrdir')
        prober = getattr(bzrdir, 'BzrProber', None) or load('.bzr').BzrProber
        registries = [
            ('control-dir', prober.formats),
            ('repository', load('.repository').format_registry),
            ('branch', load('.branch').format_registry),
            ('working-tree', load('.workingtree').format_registry),
        ]
        # Commands in a branch read this file too, and stop at its faults.
        if hasattr(load('.config'), 'LocationStack'):
            load('.config').LocationStack('/').get('nickname')
        flagged = getattr(bzrdir, 'BzrFormat', None)
        reply({
            'name': 'brz' if LIBRARY == 'breezy' else 'bzr',
            'version': load('').__version__,
            'features': sorted(text(name) for name in getattr(flagged, '_present_features', [])),
            'markers': [[kind, text(key)] for kind, registry in registries for key in registry.keys()],
            'formats': list(load('.controldir').format_registry.keys()),
            'dependsOn': plugin_paths(),
        })

def revisions(control):
    try:
        repository = control.open_repository()
    except load('.errors').NoRepositoryPresent:
        return []
    repository.lock_read()
    try:
        return [text(revision) for revision in repository.all_revision_ids()]
    finally:
        repository.unlock()

def digest(value):
    return hashlib.sha256(json.dumps(value).encode('ascii')).hexdigest()

def branch_facts(branch, facts, of):
    facts['the tip' + of] = text(branch.last_revision())
    tags = branch.tags.get_tag_dict() if branch.supports_tags() else {}
    for tag, revision in tags.items():
        facts['the tag ' + tag + of] = text(revision)
    # Formats keep these in different places, so the client says what they come to.
    for name in ('parent', 'push_location', 'bound_location'):
        try:
            location = getattr(branch, 'get_' + name)()
        except load('.errors').InaccessibleParent as error:
            location = text(error.path)
        facts['the ' + name.replace('_', ' ') + of] = location
    settings = load('.config').TransportConfig(branch._transport, 'branch.conf')._get_configobj()
    for key in set(settings) - set(['parent_location', 'push_location', 'bound_location', 'bound']):
        facts['the setting ' + key + of] = settings[key] if settings[key] else ''
    return len(tags)

def open_tree(control):
    # An all-in-one directory always claims a tree, and a stacked branch may not open before it is converted.
    try:
        tree = control.open_workingtree(recommend_upgrade=False)
        tree.lock_read()
        return tree
    except Exception:
        return None

def conflicts_of(tree):
    return sorted([conflict.typestring, conflict.path] for conflict in tree.conflicts())

def tree_facts(tree, facts, of):
    facts['the pending merges' + of] = [text(parent) for parent in tree.get_parent_ids()]
    facts['the conflicts' + of] = conflicts_of(tree)
    facts['the versioned files' + of] = digest(sorted([path, text(entry.file_id)] for path, entry in tree.iter_entries_by_dir() if path))
    shelves = tree.get_shelf_manager().active_shelves() if tree._transport.has('shelf') else []
    for shelf in shelves:
        facts['the shelf %d%s' % (shelf, of)] = ''
    return len(shelves)

def fingerprint(url, label, recorded, facts):
    control = load('.controldir').ControlDir.open(url)
    found = revisions(control)
    # The ids can run to millions, so they stay here.
    if set(recorded.setdefault(url, found)) <= set(found):
        facts['the revisions' + label] = ''
    activity = len(found)
    # An all-in-one directory takes no name at all for its one branch.
    for name in control.branch_names() if hasattr(control, 'branch_names') else ['']:
        try:
            if control.get_branch_reference(name or None) is None:
                branch = control.open_branch(name or None, ignore_fallbacks=True)
                activity += branch_facts(branch, facts, (' of ' + name if name else '') + label)
        except load('.errors').NotBranchError:
            pass
    tree = open_tree(control)
    if tree:
        try:
            activity += tree_facts(tree, facts, label)
            recorded.setdefault('conflicts ' + url, conflicts_of(tree))
        finally:
            tree.unlock()
    return activity

def restore_conflicts(url, recorded):
    tree = load('.workingtree').WorkingTree.open(url)
    factory = load('.bzr.conflicts', '.conflicts').Conflict.factory
    tree.lock_write()
    try:
        conflicts = [factory(kind, path=path, file_id=tree.path2id(path)) for kind, path in recorded]
        tree.set_conflicts(load('.bzr.conflicts', '.conflicts').ConflictList(conflicts))
    finally:
        tree.unlock()

class cmd_repo_format_history(commands.Command):
    """Do what input.json asks for the directories in it. The first fingerprint is recorded in history.json."""

    def run(self):
        with open('input.json') as stream:
            request = json.load(stream)
        places = [(str(url), label) for url, label in request['places']]
        url, recorded = places[0][0], {}
        if request['action'] != 'record':
            with open('history.json') as stream:
                recorded = json.load(stream)
        if request['action'] == 'compare-repository':
            found = revisions(load('.controldir').ControlDir.open(places[1][0]))
            return reply(bool(set(found) - set(recorded[url])))
        if request['action'] == 'restore-conflicts':
            if recorded.get('conflicts ' + url):
                restore_conflicts(url, recorded['conflicts ' + url])
            return reply(True)
        facts = {}
        activity = sum(fingerprint(url, label, recorded, facts) for url, label in places)
        if request['action'] == 'record':
            with open('history.json', 'w') as stream:
                json.dump(recorded, stream)
        reply({'facts': facts, 'activity': activity})

commands.register_command(cmd_repo_format_describe)
commands.register_command(cmd_repo_format_history)
`;
