import shlex

import click
import pytest

from pessrae.cli import COMMANDS, cli


def command_at(path):
    command = cli
    for name in path:
        command = command.get_command(click.Context(command), name)
    return command


def paths_below(path):
    yield path
    if isinstance(group := command_at(path), click.Group):
        for name in group.list_commands(click.Context(group)):
            yield from paths_below((*path, name))


def examples_in(help_text):
    _, heading, rest = help_text.partition("Example")
    assert heading, f"no example in:\n{help_text}"
    lines = (line.strip() for line in rest.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("pessrae ")]


def assert_known_options(words):
    command = cli
    while isinstance(command, click.Group):
        command = command.get_command(click.Context(command), words[0])
        assert command, f"there is no command {words[0]}"
        words = words[1:]
    command.make_parser(click.Context(command)).parse_args(list(words))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example_of_its_command_with_options_that_exist(cli, name):
    for path in paths_below((name,)):
        outcome = cli(*path, "--help")
        assert outcome.status == 0
        examples = examples_in(outcome.stdout)
        assert any(tuple(words[: len(path)]) == path for words in examples), path
        for words in examples:
            assert_known_options(words)


def test_the_first_help_has_an_example_too(cli):
    (example, *_) = examples_in(cli("--help").stdout)
    assert_known_options(example)


@pytest.mark.parametrize("name", ["fmeda", "fta", "rates", "trace", "pfh", "replace"])
def test_the_examples_of_the_analyses_run_as_printed(cli, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", "--copy", "examples")
    for words in examples_in(cli(name, "--help").stdout):
        outcome = cli(*words)
        assert outcome.status == 0, outcome.stderr
