"""Runs the command line with a fault. Usage: faulty.py kill|full|term|memory N ARGUMENT...

`kill` ends the process by SIGKILL just before its Nth step that changes a knowledge base.
`full` lets no file grow past N bytes.
`term` sends the process SIGTERM just before its Nth fsync, and again during each removal after it.
`memory` lets the process grow by only N bytes once the build has begun.
"""

import os
import resource
import shutil
import signal
import sys
from pathlib import Path

from wikiidrank.indexer import build
from wikiidrank.indexer.engines import cluster, lease
from wikiidrank.service.cli import main

fault, number, *arguments = sys.argv[1:]
steps_left = int(number)
lease.LEASE_SECONDS = 1


def count_calls(owner, name, counts=lambda *_: True):
    original = getattr(owner, name)

    def counted(*given, **options):
        global steps_left
        steps_left -= counts(*given)
        if steps_left < 0:
            os.kill(os.getpid(), signal.SIGTERM if fault == "term" else signal.SIGKILL)
        return original(*given, **options)

    setattr(owner, name, counted)


def collect_in_little_memory(*given, collect=build.collect):
    size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (size + steps_left, size + steps_left))
    return collect(*given)


if fault == "term":
    count_calls(os, "fsync")
    count_calls(shutil, "rmtree", lambda *_: False)
elif fault == "memory":
    build.collect = collect_in_little_memory
elif fault == "kill":
    count_calls(os, "fsync")
    count_calls(Path, "replace")
    count_calls(shutil, "rmtree", lambda path, *_: "segment" in str(path))
    count_calls(
        cluster.Cluster, "_once", lambda _, __, path, *___: path.endswith(("_bulk", "_aliases"))
    )
else:
    resource.setrlimit(resource.RLIMIT_FSIZE, (steps_left, steps_left))
main(arguments)
