"""Builds the wheel and tests it outside the checkout: `make test-wheel [SOURCE=git+file://...]`.

Compiling is forbidden, so a signature that the wheel lacks fails. Further arguments go to pytest;
`--no-tests` only builds and installs it, for the benchmarks.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
BUILT = ROOT / "build" / "wheel"
PYTHON = BUILT / "venv" / "bin" / "python"
FOR_THE_TESTS = ("benchmarks", "corpus", "docs", "examples", "tests")

# A user's own files, named as the repository's folders are. The commands need no Numba either.
IN_THE_WAY = ("emulator.py", "encoders.py", "oracles.py", "numba.py")
MAIN_JOB = """
import metricpack as mp
from metricpack.cli import run

assert run("encode corpus/depot.map -t random:1000 -o depot.metric".split()) == 0
assert run("verify depot.metric --against corpus/depot.map".split()) == 0
assert mp.build_oracle("corpus/town.gr").distance(1, 26) == 809
"""


def pip(*words, **variables):
    subprocess.run([PYTHON, "-m", "pip", "-q", *words], check=True, env=os.environ | variables)


def build(source):
    shutil.rmtree(BUILT / "dist", ignore_errors=True)
    start = time.monotonic()
    pip("wheel", "--no-deps", "--no-cache-dir", "--wheel-dir", BUILT / "dist", source)
    (wheel,) = (BUILT / "dist").iterdir()
    print(f"{wheel.name}: {wheel.stat().st_size:,} bytes, {time.monotonic() - start:.0f} s")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    installed = {name.split("/")[0] for name in names if ".dist-info/" not in name}
    assert installed == {"metricpack"}, installed
    assert any("/_baseline." in name for name in names), "the kernels were not built"
    return wheel


def run_outside(folder, tests):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["METRICPACK_COMPILE"] = "never"
    environment["METRICPACK_CACHE_DIR"] = str(folder / "cache")
    environment.setdefault("METRICPACK_DATA", str(ROOT.parent / "shared" / "data"))
    for name in FOR_THE_TESTS:
        shutil.copytree(ROOT / name, folder / name)
    for path in (*ROOT.glob("*.md"), ROOT / "pyproject.toml", ROOT / "LICENSE"):
        shutil.copy(path, folder)

    for name in IN_THE_WAY:
        (folder / name).write_text(f"raise SystemExit('the user\\'s {name} was imported')")
    subprocess.run([PYTHON, "-c", MAIN_JOB], cwd=folder, env=environment, check=True)
    assert not (folder / "cache").exists()
    for name in IN_THE_WAY:
        (folder / name).unlink()

    pytest = [PYTHON, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", *tests]
    return subprocess.run(pytest, cwd=folder, env=environment).returncode


def check_failed_build(source, folder):
    """Without a C compiler the wheel still works, and its first command says what went wrong."""
    pip("install", "--no-deps", "--no-cache-dir", "--target", folder, source, CC="false")
    command = [PYTHON, "-m", "metricpack", "table", ROOT / "corpus" / "town.gr", "-t", "random:1"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert done.stderr.count("building the kernels failed") == 1, done.stderr


def main(source, *tests):
    if not PYTHON.exists():
        venv.create(BUILT / "venv", with_pip=True)
    wheel = build(source)
    pip("install", "--force-reinstall", "--no-deps", wheel)
    pip("install", "--no-compile", f"{wheel}[test]")
    if tests == ("--no-tests",):
        return 0
    with tempfile.TemporaryDirectory() as folder:
        check_failed_build(source, folder)
    with tempfile.TemporaryDirectory() as folder:
        return run_outside(Path(folder), tests)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
