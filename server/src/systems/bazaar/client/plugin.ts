export const REPLY_PREFIX = 'repo-format-reply ';

/**
 * No built-in command lists the registered features, so the client loads this beside the user's own plugins.
 * It is written for Breezy on Python 3 and for Bazaar on Python 2.
 */
export const PLUGIN_SOURCE = `
import importlib, json, os, sys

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

def history(url):
    control = load('.controldir').ControlDir.open(url)
    tips, tags = {}, []
    # An all-in-one directory takes no name at all for its one branch.
    for name in control.branch_names() if hasattr(control, 'branch_names') else ['']:
        try:
            if control.get_branch_reference(name or None) is not None:
                continue
            branch = control.open_branch(name or None, ignore_fallbacks=True)
        except load('.errors').NotBranchError:
            continue
        number, revision = branch.last_revision_info()
        tips[name] = [number, text(revision)]
        if branch.supports_tags():
            tags += [json.dumps([name, tag, text(at)]) for tag, at in branch.tags.get_tag_dict().items()]
    return {'revisions': revisions(control), 'tips': tips, 'tags': tags}

def falls_short(now, then):
    if any(set(then[kind]) - set(now[kind]) for kind in ('revisions', 'tags')):
        return True
    for name, tip in then['tips'].items():
        other = now['tips'].get(name, [-1])
        if other != tip and other[0] <= tip[0]:
            return True
    return False

class cmd_repo_format_history(commands.Command):
    """Record the revisions, tips and tags at the URLs in input.json, or compare them with the record."""

    def run(self):
        with open('input.json') as stream:
            request = json.load(stream)
        urls = [str(url) for url in request['urls']]
        if request['action'] == 'record':
            with open('history.json', 'w') as stream:
                json.dump([history(url) for url in urls], stream)
            return reply({})
        with open('history.json') as stream:
            recorded = json.load(stream)
        if request['action'] == 'compare-repository':
            found = revisions(load('.controldir').ControlDir.open(urls[0]))
            return reply({'gained': bool(set(found) - set(recorded[0]['revisions']))})
        pairs = list(zip([history(url) for url in urls], recorded))
        reply({
            'lost': any(falls_short(now, then) for now, then in pairs),
            'gained': any(falls_short(then, now) for now, then in pairs),
        })

commands.register_command(cmd_repo_format_describe)
commands.register_command(cmd_repo_format_history)
`;
