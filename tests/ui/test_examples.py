import shlex

import click
import pytest

from ui import cli


@pytest.mark.parametrize("name", cli._COMMANDS)
def test_each_help_ends_in_examples_that_parse(anesmon, name):
    _, found, examples = anesmon(name, "--help").out.rpartition("  Example")
    lines = examples.splitlines()[1:]
    assert found
    assert lines
    for line in lines:
        program, command_name, *arguments = shlex.split(line)
        assert (program, command_name) == ("anesmon", name)
        command = cli._anesmon.get_command(click.Context(cli._anesmon), name)
        command.make_context(name, arguments)


def test_a_commands_own_epilog_stays_and_the_example_comes_once(anesmon):
    anesmon("emulate", "--help")
    text = anesmon("emulate", "--help").out
    assert (text.count("Faults:"), text.count("Example:")) == (1, 1)
