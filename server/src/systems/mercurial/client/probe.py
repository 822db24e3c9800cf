# `hg log` and `hg status` write caches under a lock, so the probe has a command of its own.
# shared/own_fault.py is appended to this file.
import json, os
from mercurial import registrar

cmdtable = {}
command = registrar.command(cmdtable)

# `hg status` reads these switches, and the probe's command does not.
STATUS_SWITCHES = [
    (b'commands', b'status.relative'),
    (b'commands', b'status.verbose'),
    (b'ui', b'paginate'),
    (b'ui', b'slash'),
    (b'ui', b'statuscopies'),
    (b'ui', b'strict'),
]
lookups = []

def record(method):
    def recorded(ui, *args, **kwargs):
        lookups.append((method, args, kwargs))
        return method(ui, *args, **kwargs)
    return recorded

def check_settings(ui):
    """Have hg parse the repository's value of each setting that it has looked up. None of them takes effect."""
    spare = type(ui)()
    with open(os.environ['REPO_FORMAT_SETTINGS'], 'rb') as stream:
        settings = json.loads(stream.read().decode('utf-8'))
    asked = list(lookups)
    for key, value in settings:
        section, name = key.encode('latin-1').split(b'.', 1)
        spare.setconfig(section, name, value.encode('latin-1'))
    for method, args, kwargs in asked:
        method(spare, *args, **kwargs)
    for section, name in STATUS_SWITCHES:
        spare.configbool(section, name)

def uisetup(ui):
    for name in ('configbool', 'configwith', 'configbytes'):
        setattr(type(ui), name, record(getattr(type(ui), name)))
    ui.write(b'probe loaded\n')

@command(b'repoformatprobe')
def probe(ui, repo):
    try:
        list(repo.dirstate)
        check_settings(ui)
        # This compiles .hgignore, where a glob without its "syntax: glob" line stops hg status.
        getattr(repo.dirstate, '_ignore', None)
        for changeset in (repo[b'tip'], repo[b'.']):
            changeset.description()
            changeset.phase()
            changeset.bookmarks()
            # After a crash, the damage is in the files that were written last.
            manifest, is_present = changeset.manifestctx().read(), repo.narrowmatch()
            for name in changeset.files()[:100]:
                if is_present(name) and name in manifest:
                    changeset[name].filerev()
    except Exception:
        if not is_own_fault():
            raise
        ui.write(b'probe unsupported\n')
