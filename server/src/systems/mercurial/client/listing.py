# No command lists the requirements that hg knows, third-party ones included; an extension can.
import os
from mercurial import util

def list_trusted(ui):
    users, groups = [[os.fsdecode(name) for name in ui.configlist(b'trusted', kind)] for kind in (b'users', b'groups')]
    if os.name == 'nt' or '*' in users + groups:
        return
    import grp, pwd
    ui.write(b'trusts user %d\n' % os.getuid())
    kinds = ((b'user', users, pwd.getpwnam, util.username), (b'group', groups, grp.getgrnam, util.groupname))
    for kind, names, look_up, name_of in kinds:
        for name in names:
            # hg compares names. A number stands for an owner only if that owner has no name.
            for find_id in (int, lambda text: look_up(text)[2]):
                try:
                    if name_of(find_id(name)) == os.fsencode(name):
                        ui.write(b'trusts %s %d\n' % (kind, find_id(name)))
                except (KeyError, ValueError, OverflowError):
                    pass

def reposetup(ui, repo):
    names = set(getattr(repo, 'supported', ()))
    try:
        # The git extension loads without its library, and fails in every repository of its kind.
        b'git' in names and __import__('pygit2').Repository
    except Exception:
        names.discard(b'git')
    for name in names:
        ui.write(b'supports ' + name + b'\n')
    list_trusted(ui)
    if ui.config(b'repo-format', b'read'):
        ui.write(b'read the repository configuration\n')
