import pytest
import typer.main

from wikiidrank.service.cli import app

GROUP = typer.main.get_command(app)
COMMANDS = {"": GROUP, **GROUP.commands}
SECRETS = {"--api-key", "--password", "--token"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_takes_both_values_or_says_which_it_uses(run, name):
    options = [p for p in COMMANDS[name].params if p.param_type_name == "option" and not p.is_flag]
    arguments = [word for p in options for word in (p.opts[-1], "first", f"{p.opts[0]}=second")]
    expected = [
        f"warning: {p.opts[0]} is given more than once; only the last"
        + (" is used" if p.opts[0] in SECRETS else ", 'second', is used")
        for p in options
        if not p.multiple
    ]
    assert run(*name.split(), *arguments, "--help").err.splitlines() == expected


def test_the_last_value_still_counts(run, demo_path):
    done = run("link", "--kb", "absent", "--kb", demo_path, "--text", "Amman", "--text", "--kb")
    assert (done.status, len(done.rows), len(done.err.splitlines())) == (0, 2, 1)


def test_only_flags_with_an_opposite_get_a_warning(run):
    done = run("index", "--skip-bad", "--skip-bad", "--subpages", "--no-subpages", "--help")
    [warning] = done.err.splitlines()
    assert "only the last, '--no-subpages', is used" in warning


def test_the_password_in_an_address_is_not_shown(run):
    done = run("info", "--kb", "a", "--kb", "http://me:p@ss@localhost/kb", "--help")
    assert "'http://localhost/kb'" in done.err


@pytest.mark.parametrize("first", [("--threshold", "1"), ("--set", "threshold=1")])
def test_a_setting_that_is_given_twice(run, demo_path, first):
    done = run("link", "--kb", demo_path, "--text", "Amman", *first, "--set", "threshold=0")
    assert done.rows[0]["mentions"][0]["entity"] == "Amman"
    assert "threshold is given more than once; --set's '0' is used" in done.err
