"""Checks this checkout against the released commits, both ways: `make compat [COMMIT=...]`.

Each is installed from git into an environment of its own. We must open all that it writes.
It must read all that we write, or say to upgrade. Its frozen files and the lines of its listed
interface must still be here, unchanged.
"""

import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]
INTERFACE = "tests/interface.txt"


def git(*words):
    return subprocess.run(["git", *words], cwd=ROOT, check=True, capture_output=True).stdout


def lost_since(commit):
    """The frozen files and the lines of the interface that have changed or gone."""
    lost = []
    for name in git("ls-tree", "-r", "--name-only", commit, "corpus/frozen").decode().split():
        path = ROOT / name
        if not path.exists() or path.read_bytes() != git("show", f"{commit}:{name}"):
            lost.append(name)
    listed = set((ROOT / INTERFACE).read_text().splitlines())
    released = git("show", f"{commit}:{INTERFACE}").decode().splitlines()
    return lost + [line for line in released if line not in listed]


def installed(commit):
    """The interpreter of an environment that has the commit, and which is kept for later runs."""
    folder = ROOT / "build" / "compat" / commit
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        venv.create(folder, with_pip=True, clear=True)
        source = f"git+{ROOT.as_uri()}@{commit}"
        subprocess.run(
            [python, "-E", "-m", "pip", "install", "-q", "--no-compile", source], check=True
        )
        (folder / "ready").touch()
    return python


def main(revision):
    commit = git("rev-parse", f"{revision}^{{commit}}").decode().strip()
    if lost := lost_since(commit):
        raise SystemExit("\n  ".join([f"{commit[:7]} had these, and they have changed:", *lost]))
    theirs = installed(commit)
    with tempfile.TemporaryDirectory() as folder:
        # Away from the checkout, whose package would come before the installed one.
        shutil.copytree(ROOT / "corpus", Path(folder, "corpus"))

        def run(python, *words, module="stored"):
            isolated = ["-E"] if python == theirs else []
            command = [python, *isolated, "-m", f"corpus.{module}", *words]
            subprocess.run(command, cwd=folder, check=True)

        print(f"We open what {commit[:7]} writes:", flush=True)
        run(theirs, "write", "theirs")
        run(sys.executable, "check", "theirs")
        run(theirs, "write", "theirs.pickle", module="pickled")
        run(sys.executable, "check", "theirs.pickle", module="pickled")
        print(f"{commit[:7]} opens what we write:", flush=True)
        run(sys.executable, "write", "ours")
        run(theirs, "check", "ours", "--or-upgrade")


if __name__ == "__main__":
    for release in sys.argv[1:]:
        main(release)
