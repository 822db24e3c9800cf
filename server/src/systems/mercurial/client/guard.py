# Loaded into every hg that we run on a repository. It does what is only safe under hg's own locks:
#
# - hg reads the requirements before it takes its locks, and would write them back over a change made while it
#   waited. The extension checks them once it holds the locks, and that no transaction was abandoned meanwhile.
# - Around an upgrade it notes what must not change. Nobody else can write in between, so any difference is hg's.
# - It removes the data for `hg rollback`, which would do damage after the upgrade.
import binascii, hashlib, json, os, re, subprocess
from mercurial import error

request = json.loads(os.environ['REPO_FORMAT_GUARD'])
expected = request['requires']

def reposetup(ui, repo):
    class guarded(repo.__class__):
        def lock(self, *args, **kwargs):
            held = super(guarded, self).lock(*args, **kwargs)
            if self.currenttransaction() is None and self.svfs.exists(b'journal'):
                held.release()
                raise error.Abort(b"a transaction was abandoned; run 'hg recover' first")
            while expected:
                path, content = expected.pop()
                with open(binascii.unhexlify(path), 'rb') as stream:
                    if stream.read() != binascii.unhexlify(content):
                        held.release()
                        raise error.Abort(b'another process changed the requirements meanwhile; try again')
            return held
    repo.__class__ = guarded

def read_state(repo):
    # Another process sees the repository as its next user will.
    reader = subprocess.Popen(request['check']['command'], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    log = reader.communicate()[0].decode('utf-8', 'replace')
    files = {}
    for name in repo.svfs.listdir(b''):
        if not re.match(br'00|fncache|fileindex|requires|lock|undo|journal', name) and repo.svfs.isfile(name):
            files[name.decode('utf-8', 'replace')] = hashlib.sha256(repo.svfs.read(name)).hexdigest()
    return {'log': None if reader.returncode else log, 'storeFiles': files}

def layout(repo):
    return [repo.vfs.tryread(b'requires'), repo.svfs.tryread(b'requires'), os.stat(repo.spath).st_ino]

def remove_rollback_data(repo):
    for folder in (repo.svfs, repo.vfs):
        for name in sorted(folder.listdir(b'')):
            if re.match(br'undo(\.|$)', name):
                os.unlink(folder.join(name))

def uisetup(ui):
    check = request.get('check')
    if not check:
        return
    from mercurial import upgrade
    real_upgrade = upgrade.upgraderepo

    def checked_upgrade(ui, repo, *args, **kwargs):
        with repo.wlock(), repo.lock():
            before, old_layout = read_state(repo), layout(repo)
            if before['log'] is None:
                raise error.Abort(b'the history or the working copy cannot be read')
            try:
                result = real_upgrade(ui, repo, *args, **kwargs)
            finally:
                if check['dropsRollback'] and os.path.isdir(repo.spath) and layout(repo) != old_layout:
                    remove_rollback_data(repo)
            with open(check['report'], 'w') as stream:
                json.dump({'before': before, 'after': read_state(repo)}, stream)
            return result
    upgrade.upgraderepo = checked_upgrade
