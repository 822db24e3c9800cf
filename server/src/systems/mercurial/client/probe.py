# `hg log` and `hg status` write caches under a lock, so the probe has a command of its own.
# shared/own_fault.py is appended to this file.
from mercurial import registrar

cmdtable = {}
command = registrar.command(cmdtable)

def uisetup(ui):
    ui.write(b'probe loaded\n')

@command(b'repoformatprobe')
def probe(ui, repo):
    try:
        list(repo.dirstate)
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
