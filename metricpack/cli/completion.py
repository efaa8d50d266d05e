"""The command `completion`, and the answers to the shell's requests."""

import os

import click

from metricpack.cli.options import names_input
from metricpack.formats.registry import FORMATS, WRITERS

VARIABLE = "_METRICPACK_COMPLETE"  # The shell asks through this environment variable.


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script with which a shell completes commands, options and files.

    \b
      bash  eval "$(metricpack completion bash)"   in ~/.bashrc
      zsh   eval "$(metricpack completion zsh)"    in ~/.zshrc
      fish  metricpack completion fish | source    in ~/.config/fish/config.fish
    """
    from click.shell_completion import shell_complete

    root = click.get_current_context().find_root().command
    shell_complete(root, {}, "metricpack", VARIABLE, f"{shell}_source")


def answer(commands: click.Group) -> int:
    """Print the completions that the shell asks for. Returns the exit status."""
    from click.shell_completion import shell_complete

    for command in commands.commands.values():
        for parameter in command.params:
            if parameter.type is click.STRING:
                parameter.type = _type_to_complete(parameter)
    return shell_complete(commands, {}, "metricpack", VARIABLE, os.environ[VARIABLE])


def _type_to_complete(parameter: click.Parameter) -> click.ParamType:
    """Give a type that knows the values of a parameter which its command takes as any text."""
    if names_input(parameter) or parameter.metavar == "OUT":
        return click.Path()
    if parameter.name == "format":
        return click.Choice(list(FORMATS))
    if parameter.name == "to":
        return click.Choice(list(WRITERS))
    return parameter.type
