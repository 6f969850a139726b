"""The contract suite's fixtures: every back end that works here, as this user and as `nobody`."""

import os
import pickle
import shutil
import subprocess
import sys
from functools import cache, partial
from pathlib import Path
from textwrap import dedent

import pytest

import visa_agent
from visa_agent.base.errors import VisaError
from visa_agent.sandbox import Job, Limits, Sandbox, scratch_folder
from visa_agent.sandbox.bubblewrap import Bubblewrap
from visa_agent.sandbox.landlock import Landlock

NOBODY = 65534
BACKENDS = {
    "landlock": Landlock,
    "landlock_abi_1": partial(Landlock, highest_abi=1),
    "bubblewrap": Bubblewrap,
    "none": Sandbox,
}
ISOLATING = ["landlock", "landlock-nobody", "landlock_abi_1", "bubblewrap", "bubblewrap-nobody"]


def succeeds(command, **account):
    try:
        return subprocess.run(command, capture_output=True, cwd="/", **account).returncode == 0
    except OSError:
        return False


def account_of(user):
    return {"user": NOBODY, "group": NOBODY, "extra_groups": []} if user else {}


@cache
def python_for(user):
    """The interpreter that runs the tests may be in a folder that only root can enter."""
    check = ["-I", "-c", "import ctypes, tomllib"]
    pythons = (sys.executable, "/usr/bin/python3") if user else (sys.executable,)
    return next((each for each in pythons if succeeds([each, *check], **account_of(user))), None)


@cache
def reason_to_skip(backend, user):
    """Asks the machine and not our probe, so that a back end we broke fails instead of skipping."""
    if sys.platform != "linux":
        return "the contract suite needs Linux"
    if user and not python_for(user):
        return "running as nobody needs root, and a Python 3.11 that nobody may run"
    try:
        BACKENDS[backend]()
    except VisaError as error:
        return str(error)
    plain = ["bwrap", "--unshare-all", "--ro-bind", "/", "/", "--proc", "/proc", "true"]
    if backend == "bubblewrap" and not succeeds(plain, **account_of(user)):
        return "bubblewrap cannot make namespaces here"
    return None


@pytest.fixture(scope="session")
def public_copy():
    """The package and the test programs, where any user can read them."""
    with scratch_folder() as folder:
        package = Path(visa_agent.__file__).parent
        shutil.copytree(package / "sandbox", folder / "visa_agent" / "sandbox")
        shutil.copytree(package / "base", folder / "visa_agent" / "base")
        shutil.copy(package / "__init__.py", folder / "visa_agent")
        shutil.copytree(Path(__file__).with_name("programs"), folder, dirs_exist_ok=True)
        for path in (folder, *folder.rglob("*")):
            path.chmod(0o755)
        yield folder


class Bench:
    """One back end and one user, with a folder of the test's own around the scratch folder."""

    def __init__(self, setup, root, programs):
        backend, _, user = setup.partition("-")
        if reason := reason_to_skip(backend, user):
            pytest.skip(reason)
        self.backend, self.account, self.python = (
            BACKENDS[backend],
            account_of(user),
            python_for(user),
        )
        self.root, self.programs, self.scratch = root, programs, root / "scratch"
        self.scratch.mkdir()

    def job(self, code, *arguments, readable=(), env=None, **limits):
        argv = [self.python, "-I", "-S", "-B", "-c", dedent(code), *map(str, arguments)]
        limits = Limits(**{"wall_seconds": 30, **limits})
        return Job(argv, self.scratch, readable, limits, env or {})

    def run(self, code, *arguments, **options):
        return self.run_job(self.job(code, *arguments, **options))

    def run_job(self, job):
        if not self.account:
            return self.backend().run(job)
        with self.start_parent(job) as parent:
            pickled, errors = parent.communicate()
        assert parent.returncode == 0, errors.decode()
        return pickle.loads(pickled)

    def start_parent(self, job):
        """Run the job from another process, which echoes the job's lines on standard error."""
        self.hand_over()
        orders = self.root / "job.pickle"
        orders.write_bytes(pickle.dumps((self.backend, job)))
        command = [self.python, "-I", self.programs / "driver.py", self.programs]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with orders.open("rb") as stdin:
            return subprocess.Popen(command, stdin=stdin, cwd="/", **pipes, **self.account)

    def hand_over(self):
        """Give the files to the user, so that only the sandbox stands in the job's way."""
        for path in (self.root, *self.root.rglob("*")) if self.account else ():
            if path.lstat().st_uid != NOBODY:
                os.lchown(path, NOBODY, NOBODY)


@pytest.fixture
def make_bench(public_copy):
    with scratch_folder() as root:
        yield lambda setup: Bench(setup, root, public_copy)


@pytest.fixture(params=ISOLATING)
def isolated(request, make_bench):
    return make_bench(request.param)


@pytest.fixture(params=["landlock", "landlock-nobody", "bubblewrap", "bubblewrap-nobody", "none"])
def limited(request, make_bench):
    """Limits hold with no isolation too, and do not depend on Landlock's version."""
    return make_bench(request.param)


@pytest.fixture(params=["landlock", "bubblewrap"])
def each_backend(request, make_bench):
    return make_bench(request.param)


@pytest.fixture
def unisolated(make_bench):
    return make_bench("none")
