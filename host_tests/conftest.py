import gc
import os
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

from celltester_host.compact.building import compact_sources
from celltester_host.image import PACKAGE_DIR
from workbench import Workbench, wiring

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The firmware collects garbage at each borrowed import, and need not look at the tests."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _out_of_the_users_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CELLTESTER_KEYS", str(tmp_path_factory.mktemp("keys")))
        patch.setenv("CELLTESTER_MODELS", str(tmp_path_factory.mktemp("models") / "models.csv"))
        patch.setenv("CELLTESTER_PORTS", str(tmp_path_factory.mktemp("ports") / "ports.json"))
        yield


@pytest.fixture(autouse=True)
def _no_port_is_known(_out_of_the_users_folder):
    Path(os.environ["CELLTESTER_PORTS"]).unlink(missing_ok=True)


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_as_in_a_terminal():
    """A shell's background job ignores it, and so would every command that a test starts and interrupts."""
    was = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, was)


@pytest.fixture(scope="session")
def measured_data():
    """Other people's measurements, which may not be copied into the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party measurements are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def compacted(tmp_path_factory):
    package_dir = tmp_path_factory.mktemp("compact") / "celltester"
    for name, text in compact_sources().items():
        (package_dir / name).parent.mkdir(parents=True, exist_ok=True)
        (package_dir / name).write_text(text, encoding="utf-8")
    return package_dir


@pytest.fixture(params=["source", "compact"])
def package_dir(request, compacted):
    """The firmware as it is written, and as deploy installs it."""
    return PACKAGE_DIR if request.param == "source" else compacted


@pytest.fixture
def bench(package_dir):
    """Makes simulated boards, booted, with a cell of each voltage given, and unplugs them afterwards."""
    with ExitStack() as stack:

        def make(*volts, board=None, **options):
            made = stack.enter_context(
                Workbench(board or wiring(slots=len(volts) or None), package_dir=package_dir, **options)
            )
            for number, cell_v in enumerate(volts, 1):
                if cell_v:
                    made.put(number, cell_v)
            made.run(7)
            return made

        yield make
