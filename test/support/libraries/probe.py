"""Opens each repository with a Python library, and prints what it saw as JSON."""
import json
import sys
import traceback


def with_pygit2(root):
    import pygit2
    repository = pygit2.Repository(root)
    return {'head': str(repository[repository.head.target].id), 'files': [entry.path for entry in repository.index]}


def with_pygit2_log(root):
    import pygit2
    repository = pygit2.Repository(root)
    return {'commits': len(list(repository.walk(repository.head.target))), 'changed': len(repository.status())}


def with_dulwich(root):
    from dulwich.repo import Repo
    repository = Repo(root)
    return {'head': repository[repository.head()].id.decode(), 'files': [path.decode() for path in repository.open_index()]}


def with_gitpython(root):
    from git import Repo
    repository = Repo(root)
    return {'head': repository.head.commit.hexsha, 'files': [path for path, _ in repository.index.entries]}


for root in sys.argv[2:]:
    try:
        seen = globals()['with_' + sys.argv[1]](root)
    except Exception:
        seen = {'error': traceback.format_exc()}
    print(json.dumps(seen))
