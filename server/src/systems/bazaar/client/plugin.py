# No built-in command lists the registered features, so the client loads this beside the user's own plugins.
# It is written for Breezy on Python 3 and for Bazaar on Python 2.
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
    sys.stdout.write('\nrepo-format-reply ' + json.dumps(value) + '\n')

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

class Fingerprint(object):
    def __init__(self):
        self.facts, self.work = [], []

    def note(self, component, key, value, is_work=False):
        """is_work says that no converter makes this value, so that a new one is somebody's work."""
        self.facts.append({'component': component, 'key': key, 'value': json.dumps(value)})
        if is_work:
            self.work.append(json.dumps([key, value]))

def note_branch(branch, fingerprint, of):
    tip = branch.last_revision()
    fingerprint.note('branch', 'the tip' + of, text(tip), tip != b'null:')
    tags = branch.tags.get_tag_dict() if branch.supports_tags() else {}
    for tag, revision in tags.items():
        fingerprint.note('branch', 'the tag ' + tag + of, text(revision), True)
    # Formats keep these in different places, so the client says what they come to.
    for name in ('parent', 'push_location', 'bound_location'):
        try:
            location = getattr(branch, 'get_' + name)()
        except load('.errors').InaccessibleParent as error:
            location = text(error.path)
        fingerprint.note('branch', 'the ' + name.replace('_', ' ') + of, location, bool(location))
    settings = load('.config').TransportConfig(branch._transport, 'branch.conf')._get_configobj()
    for key in set(settings) - set(['parent_location', 'push_location', 'bound_location', 'bound']):
        fingerprint.note('branch', 'the setting ' + key + of, settings[key] or '', bool(settings[key]))

def open_tree(control, fingerprint):
    # An all-in-one directory always claims a tree, and a stacked branch may not open before it is converted.
    try:
        tree = control.open_workingtree(recommend_upgrade=False)
        tree.lock_read()
        return tree
    except load('.errors').LockContention:
        fingerprint.work.append('a command that is running in a tree')
        return 'busy'
    except Exception:
        return None

def conflicts_of(tree):
    return sorted([conflict.typestring, conflict.path] for conflict in tree.conflicts())

def note_tree(tree, fingerprint, of, recorded):
    parents = [text(parent) for parent in tree.get_parent_ids()]
    fingerprint.note('working-tree', 'the pending merges' + of, parents, len(parents) > 1)
    fingerprint.note('working-tree', 'the conflicts' + of, conflicts_of(tree))
    files = sorted(json.dumps([path, text(entry.file_id)]) for path, entry in tree.iter_entries_by_dir() if path)
    fingerprint.note('working-tree', 'the versioned files' + of, digest(files), bool(set(files) - set(recorded.setdefault('files' + of, files))))
    for shelf in tree.get_shelf_manager().active_shelves() if tree._transport.has('shelf') else []:
        fingerprint.note('working-tree', 'the shelf %d%s' % (shelf, of), '', True)

def note_directory(url, label, recorded, fingerprint, is_first):
    control = load('.controldir').ControlDir.open(url)
    # The ids can run to millions, so they stay here.
    found = set(revisions(control))
    earlier = set(recorded.setdefault(url, list(found)))
    fingerprint.note('repository', 'the revisions' + label, earlier <= found)
    if found - earlier:
        fingerprint.work.append('new revisions' + label)
    # An all-in-one directory takes no name at all for its one branch.
    for name in control.branch_names() if hasattr(control, 'branch_names') else ['']:
        try:
            if control.get_branch_reference(name or None) is None:
                branch = control.open_branch(name or None, ignore_fallbacks=True)
                note_branch(branch, fingerprint, (' of ' + name if name else '') + label)
        except load('.errors').NotBranchError:
            pass
    tree = open_tree(control, fingerprint)
    # A tree that stops opening is damage, however little was converted.
    if 'conflicts ' + url in recorded or (tree and is_first):
        fingerprint.note('repository', 'whether the tree opens' + label, bool(tree))
    if tree and tree != 'busy':
        try:
            if is_first:
                recorded['conflicts ' + url] = conflicts_of(tree)
            if 'conflicts ' + url in recorded:
                note_tree(tree, fingerprint, label, recorded)
        finally:
            tree.unlock()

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
        fingerprint, is_first = Fingerprint(), request['action'] == 'record'
        for url, label in places:
            note_directory(url, label, recorded, fingerprint, is_first)
        if is_first:
            with open('history.json', 'w') as stream:
                json.dump(recorded, stream)
        reply({'facts': fingerprint.facts, 'work': fingerprint.work})

def open_unstackable_branches():
    # brz upgrade opens the branch first, and so fails on the very repository that it has to make stackable.
    branch = load('.branch').Branch
    real_activate = branch._activate_fallback_location

    def activate(self, *args, **kwargs):
        if self.repository._format.supports_external_lookups:
            real_activate(self, *args, **kwargs)
    branch._activate_fallback_location = activate

if os.environ.get('REPO_FORMAT_UPGRADE'):
    open_unstackable_branches()

commands.register_command(cmd_repo_format_describe)
commands.register_command(cmd_repo_format_history)
