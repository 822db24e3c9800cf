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
    folders.append(os.path.join(load('.bedding', '.config').config_dir(), 'plugins'))
    for variable in ('BRZ_PLUGIN_PATH', 'BZR_PLUGIN_PATH'):
        folders += [entry for entry in os.environ.get(variable, '').split(os.pathsep) if os.path.isabs(entry)]
    paths = folders + [load('').__file__]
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
        flagged = getattr(bzrdir, 'BzrFormat', None)
        reply({
            'name': 'brz' if LIBRARY == 'breezy' else 'bzr',
            'version': load('').__version__,
            'features': sorted(text(name) for name in getattr(flagged, '_present_features', [])),
            'markers': [[kind, text(key)] for kind, registry in registries for key in registry.keys()],
            'formats': list(load('.controldir').format_registry.keys()),
            'dependsOn': plugin_paths(),
        })

def history(url):
    errors = load('.errors')
    control = load('.controldir').ControlDir.open(url)
    facts = []
    try:
        repository = control.open_repository()
    except errors.NoRepositoryPresent:
        pass
    else:
        repository.lock_read()
        try:
            facts.append(sorted(text(revision) for revision in repository.all_revision_ids()))
        finally:
            repository.unlock()
    for name in sorted(control.branch_names() if hasattr(control, 'branch_names') else ['']):
        try:
            if control.get_branch_reference(name) is not None:
                continue
            branch = control.open_branch(name, ignore_fallbacks=True)
        except errors.NotBranchError:
            continue
        tags = branch.tags.get_tag_dict() if branch.supports_tags() else {}
        facts.append([name, text(branch.last_revision()), sorted([tag, text(at)] for tag, at in tags.items())])
    return hashlib.sha256(json.dumps(facts).encode('ascii')).hexdigest()

class cmd_repo_format_history(commands.Command):
    """Print a digest of the revisions, tips and tags at each URL in input.json."""

    def run(self):
        with open('input.json') as urls:
            reply([history(str(url)) for url in json.load(urls)])

commands.register_command(cmd_repo_format_describe)
commands.register_command(cmd_repo_format_history)
`;
