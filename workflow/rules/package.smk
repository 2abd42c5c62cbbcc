# The rules need the package that lies beside them. Snakemake puts a local Snakefile's folder on the
# path, but of a module from a git repository it fetches only the rules. So check that revision out.
import hashlib
import subprocess
import sys
from pathlib import Path


def check_out(source):
    """Fetch the revision that github(), gitlab() or gitfile() names, and return its workflow folder."""
    if isinstance(source, gitfile):
        url = str(Path(source.repo_path).absolute())
    else:
        url = f"https://{source.host or 'github.com'}/{source.repo}"
    key = hashlib.sha256(f"{url}@{source.ref}".encode()).hexdigest()[:16]
    folder = Path(".snakemake", "cotaxa", key).absolute()
    done = folder / ".git" / "checked-out"
    may_move = not (source.tag or source.commit)
    if not done.exists() or (may_move and workflow.is_main_process):
        folder.mkdir(parents=True, exist_ok=True)
        fetch = ["fetch", "--quiet", "--depth=1", "--", url, source.ref]
        for command in (["init", "--quiet"], fetch, ["reset", "--quiet", "--hard", "FETCH_HEAD"]):
            if subprocess.run(["git", *command], cwd=folder).returncode and not done.exists():
                raise WorkflowError(f"cotaxa could not be fetched from {url} at {source.ref}.")
        done.touch()
    return folder / Path(source.path).parent


if isinstance(workflow.current_basedir, (github, gitlab, gitfile)):
    sys.path.insert(0, str(check_out(workflow.current_basedir)))
