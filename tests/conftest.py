import os
import re
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from phasetrack.cli import main
from phasetrack.support.faults import LOG_VARIABLE
from phasetrack.symbolic import ComputationError, InputError

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


FAULT_LOG = pytest.StashKey[Path]()


def pytest_configure(config):
    """Have this process, its workers and any command that it runs log the faults in our code."""
    folder = tempfile.TemporaryDirectory(prefix="phasetrack-faults-")
    config.add_cleanup(folder.cleanup)
    log = config.stash[FAULT_LOG] = Path(folder.name, "faults.txt")
    log.touch()
    os.environ[LOG_VARIABLE] = str(log)


def _take_faults(config):
    log = config.stash[FAULT_LOG]
    if text := log.read_text(encoding="utf-8"):
        log.write_text("")
    return text


@pytest.fixture
def take_faults(pytestconfig):
    """A test that causes a fault on purpose calls this for the tracebacks, and so may pass."""
    return lambda: _take_faults(pytestconfig)


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and os.name != "posix":
        pytest.skip("this needs a POSIX shell, symbolic links, signals or fork")
    if item.get_closest_marker("tex") and not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed, so no PDF was compiled")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if faults := _take_faults(item.config):
        message = f"phasetrack's own code raised an exception by accident:\n\n{faults}"
        if report.failed:
            report.sections.append(("faults", message))
        else:
            report.outcome, report.longrepr = "failed", message
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; the result has .status, .out and .err."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def compiles_cleanly():
    """Run pdflatex, and require a log without warnings, overfull boxes or missing characters."""

    def check(folder, name="report.tex", passes=3):
        for _ in range(passes):
            command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", name]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        log = (folder / name).with_suffix(".log").read_text(errors="replace")
        assert re.findall(r"Overfull.*|.*Warning.*|Missing character.*", log) == []

    return check


class Hang(BaseException):
    """Not an Exception, so that the code under test cannot swallow it."""


@pytest.fixture
def capped():
    """`with capped():` allows a result or one of our own errors, within 60 s of CPU and 2 GB more.

    It guards against hangs and is no measure of speed. Linux alone can cap the memory.
    """
    resource = pytest.importorskip("resource", reason="Windows cannot cap a test's CPU time")

    def stop(*_):
        raise Hang

    @contextmanager
    def cap(seconds=60):
        limits = resource.getrlimit(resource.RLIMIT_AS)
        if (usage := Path("/proc/self/statm")).exists():
            size = int(usage.read_text().split()[0]) * resource.getpagesize() + 2 * 2**30
            if limits[0] == resource.RLIM_INFINITY or size < limits[0]:
                resource.setrlimit(resource.RLIMIT_AS, (size, limits[1]))
        handler = signal.signal(signal.SIGPROF, stop)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            yield
        except (InputError, ComputationError) as error:
            if len(str(error).splitlines()) != 1 or len(str(error)) > 1000:
                pytest.fail(f"the message is not one short line: {error}")
        except Hang:
            pytest.fail(f"no answer in {seconds} s of CPU")
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, handler)
            resource.setrlimit(resource.RLIMIT_AS, limits)

    return cap
