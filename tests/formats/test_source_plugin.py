import gzip
import os
import subprocess
import sys

from support import links

from wikiidrank import Linker

PLUGIN = """
from wikiidrank import Entity, Source

class Glossary(Source):
    def recognizes(self, file):
        return file.head.startswith("%glossary")

    def read(self, file):
        for number, line in enumerate(file.lines(), 1):
            term, equals, meaning = map(str.strip, line.partition("="))
            if equals:
                yield number, Entity(title=meaning, aliases=[term])
            elif number > 1:
                file.reject("expected TERM = MEANING", number)
"""


def test_another_package_adds_a_format(write, tmp_path):
    write("glossary.py", PLUGIN)
    write("glossary-1.dist-info/METADATA", "Name: glossary\nVersion: 1")
    write("glossary-1.dist-info/entry_points.txt", "[wikiidrank.sources]\ng = glossary:Glossary")
    terms = write("terms", gzip.compress("%glossary\nNYC = New York\nstray".encode("utf-16")))
    command = [f"{sys.prefix}/bin/wikiidrank", "index", terms, "--skip-bad", "--kb", "kb"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "terms, line 3: expected TERM = MEANING" in done.stderr
    assert links(Linker(tmp_path / "kb"), "We flew to NYC.") == ["New_York"]
