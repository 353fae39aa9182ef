"""Runs the command line with a fault. Usage: faulty.py kill|full|term|memory N ARGUMENT...

`kill` ends the process by SIGKILL just before a step that changes a knowledge base. For each line
of input it forks a run and prints its status. The first is allowed no step, and each next N more.
`full` lets no file grow past N bytes.
`term` sends the process SIGTERM just before its Nth fsync, and again during each removal after it.
`memory` lets the process grow by only N bytes once the build has begun.
"""

import itertools
import os
import pickle
import resource
import shutil
import signal
import sys
from importlib import import_module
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


def compute_once(owner, name):
    """For a step of training that writes nothing. Later runs take the result of the first."""
    original = getattr(owner, name)

    def remembered(trainer, *given):
        path = Path(os.environ["TMPDIR"], f"{name}-{trainer._method}.pickle")
        if not path.exists():
            path.write_bytes(pickle.dumps(original(trainer, *given)))
        return pickle.loads(path.read_bytes())

    setattr(owner, name, remembered)


def fork_runs(stride):
    """Returns in each child. What is the same for all, and takes most of the time, is done once."""
    import_module("scipy.sparse")
    trainer = import_module("wikiidrank.training.method_trainer").MethodTrainer
    compute_once(trainer, "fit")
    compute_once(trainer, "report")
    for steps, _ in zip(itertools.count(0, stride), sys.stdin):
        if not (child := os.fork()):
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
            return steps
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


if fault == "term":
    count_calls(os, "fsync")
    count_calls(shutil, "rmtree", lambda *_: False)
elif fault == "memory":
    build.collect = collect_in_little_memory
elif fault == "kill":
    steps_left = fork_runs(int(number))
    count_calls(os, "fsync")
    count_calls(Path, "replace")
    count_calls(shutil, "rmtree", lambda path, *_: "segment" in str(path))
    count_calls(
        cluster.Cluster, "_once", lambda _, __, path, *___: path.endswith(("_bulk", "_aliases"))
    )
else:
    resource.setrlimit(resource.RLIMIT_FSIZE, (steps_left, steps_left))
main(arguments)
