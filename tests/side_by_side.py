"""What lets the tests run quickly on several cores. It is loaded before numpy is."""

import gc
import os
import sys

import pytest

# The matrices are small, and threads of their own would only fight the other workers for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or each of the many processes that the tests start would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False


def pytest_itemcollected(item):
    """Each worker has its own fixtures, so one takes all the tests of a server, or of a file."""
    from engines import CLUSTERS
    from quick import choices, needs_server

    named = [product for product in CLUSTERS if product in choices(item)]
    group = [*named, CLUSTERS[0]][0] if needs_server(item) else item.path.stem
    if not item.get_closest_marker("xdist_group"):
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    """The collector need not go through the imported libraries again and again."""
    gc.freeze()


def pytest_make_parametrize_id(val):
    """The workers must agree on the ids, and compressed bytes hold the time."""
    return "bytes" if isinstance(val, bytes) else None
