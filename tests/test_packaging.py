import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile

import pytest
from support import ROOT

pytestmark = pytest.mark.slow

FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]


def call(*arguments, **options):
    return subprocess.run(arguments, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("checkout")
    for folder in FOLDERS.values():
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
        call("git", *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", folder, checkout)
    return next(folder.iterdir())


def test_the_wheel_holds_every_file_under_one_name(checkout, wheel):
    expected = {
        f"{package.replace('.', '/')}/{path.relative_to(checkout / folder).as_posix()}"
        for package, folder in FOLDERS.items()
        for path in (checkout / folder).rglob("*")
        if path.is_file()
    }
    assert {n for n in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in n} == expected


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo(checkout, wheel, tmp_path, source):
    target = tmp_path / "site"
    requirement = wheel if source == "wheel" else f"git+{checkout.as_uri()}"
    call(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", target, requirement)
    # With -S the editable install is out of sight, and only the dependencies are borrowed.
    path = os.pathsep.join([str(target), sysconfig.get_path("platlib")])
    script = target / "bin/wikiidrank"
    shown = call(
        sys.executable, "-S", script, "demo", cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}
    )
    assert "Michael_Jordan" in shown


def test_every_dependency_has_a_lower_bound_for_ci_to_test():
    pins = call(sys.executable, ROOT / ".ci/versions.py", "lowest").split()
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {r.split(",")[0].replace(">=", "==") for r in declared} <= set(pins)


def test_the_public_names_load_on_first_use():
    script = """
import sys, wikiidrank
assert "numpy" not in sys.modules and set(wikiidrank.__all__) <= set(dir(wikiidrank))
assert all(getattr(wikiidrank, name).__name__ == name for name in wikiidrank.__all__)
assert not hasattr(wikiidrank, "Absent")
"""
    call(sys.executable, "-c", script)


def test_the_image_works_in_its_users_home():
    lines = (ROOT / "Dockerfile").read_text().splitlines()
    steps = dict(line.split(maxsplit=1) for line in lines)
    assert f"--create-home {steps['USER']}" in steps["RUN"]
    assert steps["WORKDIR"] == f"/home/{steps['USER']}"
