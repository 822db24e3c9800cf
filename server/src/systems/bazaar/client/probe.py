# The part of our plugin that reads a directory's tip and dirstate.
# It is joined with plugin.py and shared/own_fault.py, and uses their helpers.
import shutil, socket, subprocess

class WouldReachOut(BaseException):
    pass

def refuse(*args, **kwargs):
    raise WouldReachOut()

def read_packs(repository, indexes):
    collection = getattr(repository, '_pack_collection', None)
    for pack in collection.all_packs() if collection else []:
        for name in indexes:
            index = getattr(pack, name, None)
            if hasattr(index, '_get_root_node'):
                index.key_count()
        stream = pack.pack_transport.get(pack.file_name())
        try:
            load('.bzr.pack', '.pack').ContainerReader(stream)._read_format()
        finally:
            stream.close()

def read_history(control):
    errors = load('.errors')
    try:
        branch = control.open_branch()
    except errors.NotBranchError:
        branch = None
    try:
        repository = branch.repository if branch else control.open_repository()
    except errors.NoRepositoryPresent:
        return None, b'null:'
    # A read lock on these leaves nothing on disk.
    (branch or repository).lock_read()
    tip = branch.last_revision() if branch else b'null:'
    if tip != b'null:':
        repository.get_revision(tip)
        if branch.supports_tags():
            branch.tags.get_tag_dict()
    read_packs(repository, ['revision_index'])
    return repository, tip

def read_dirstate(path):
    # The client locks a dirstate while it reads it, which would stop a writer. So it gets a copy.
    if not os.path.isfile(path):
        return
    shutil.copyfile(path, 'dirstate')
    state = load('.bzr.dirstate', '.dirstate').DirState.on_file('dirstate')
    state.lock_read()
    state._read_dirblocks_if_needed()

class cmd_repo_format_probe(commands.Command):
    """Read the directory that input.json names, and print what went wrong."""

    def run(self):
        with open('input.json') as stream:
            root = json.load(stream)
        socket.getaddrinfo = socket.socket.connect = subprocess.Popen.__init__ = refuse
        stage = 'failure'
        try:
            transport = load('.transport').get_transport_from_path(root)
            prober = getattr(load('.bzr', '.bzrdir'), 'BzrProber')
            repository, tip = read_history(prober.probe_transport(transport).open(transport, _found=True))
            read_dirstate(os.path.join(root, '.bzr', 'checkout', 'dirstate'))
            stage = 'damage'
            read_packs(repository, ['inventory_index', 'text_index', 'signature_index', 'chk_index'])
            if tip != b'null:':
                repository.revision_tree(tip).path2id('')
            reply({})
        except WouldReachOut:
            reply({'skipped': 'it leads to another machine or program'})
        except Exception as error:
            if is_own_fault():
                reply({'skipped': 'the probe does not work with this release'})
            else:
                reply({stage: '%s: %s' % (type(error).__name__, error)})

commands.register_command(cmd_repo_format_probe)
