import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

from wikiidrank.methods import CandidateFinder, MentionFinder, Selector, ranker_type

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:console|python)")], ids=lambda page: page.name
)
def test_the_examples_run_and_print_what_they_show(page, demo_path, tmp_path):
    shutil.copytree(demo_path, tmp_path / "kb")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{sys.prefix}/bin{os.pathsep}{os.environ['PATH']}"}
    options = {"cwd": tmp_path, "env": environment, "text": True}
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.M
    ):
        printed = subprocess.check_output(command, shell=True, **options)
        assert " ".join(shown.split()) in " ".join(printed.split())
    subprocess.run([sys.executable, "-c", "\n".join(blocks(page, "python"))], check=True, **options)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    linked = re.findall(r"\]\(docs/([^)#]+)", readme.read_text("utf-8"))
    assert {page.name for page in others} <= set(linked)


def test_every_setting_is_listed():
    rankers = map(ranker_type, ["fused", "wikiidrank", "referent", "kauri", "shine"])
    stages = [MentionFinder, CandidateFinder, Selector, *rankers]
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs/settings.md").read_text("utf-8")))
    assert {name for stage in stages for name in stage.__struct_encode_fields__} <= listed
