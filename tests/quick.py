"""`--quick` leaves out the tests that need a search server, a JVM or a browser."""

import pytest
import servers
from engines import CLUSTERS

ALWAYS_SLOW = {"jvm", "browser"}
SLOW_PLACES = {*CLUSTERS, "cluster", "lucene"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help=__doc__)


def needs_more_than_python(item):
    """A fixture that offers every engine asks for `start_server` even for the embedded one."""
    fixtures = set(item.fixturenames)
    chosen = item.callspec.params.values() if hasattr(item, "callspec") else ()
    embedded = any(isinstance(value, str) and value == "embedded" for value in chosen)
    if any(isinstance(value, str) and value in SLOW_PLACES for value in chosen):
        return True
    return bool(fixtures & ALWAYS_SLOW) or ("start_server" in fixtures and not embedded)


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(needs_more_than_python, items)))
        items[:] = [item for item in items if not needs_more_than_python(item)]


@pytest.fixture(scope="session", autouse=True)
def _no_java_when_quick(pytestconfig):
    """For the tests that start a server or a JVM without naming a fixture for it."""
    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr(servers, "java_home", lambda _: pytest.skip("it needs Java"))
        yield
