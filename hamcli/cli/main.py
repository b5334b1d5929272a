"""The `hamcli` command: the drop-in programs, and one subcommand for each module in `commands`."""

from __future__ import annotations

import importlib
import pkgutil
from typing import Any

import click

from hamcli.cli import commands
from hamcli.cli.terminal import guarded
from hamcli.run.programs import NAMES
from hamcli.version import __version__


class _DropIn(click.Command):
    """ADMB's flags are not click's, so they pass through untouched."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.args = args
        return args

    def invoke(self, ctx: click.Context) -> int:
        from hamcli.cli.dropin import run_program
        from hamcli.run.names import resolve

        program, name = resolve(str(self.name), words=ctx.args)
        return run_program(program, ctx.args, name)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = [module.name for module in pkgutil.iter_modules(commands.__path__)]
        return [*NAMES, *sorted(name for name in modules if not name.startswith("_"))]

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name.partition(":")[0] in NAMES:
            return _DropIn(name, help=f"Run {name} in this folder, with ADMB's flags.")
        if name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        invoke = super().invoke
        try:
            ctx.exit(guarded(lambda: invoke(ctx)))
        except click.UsageError as error:
            error.show()
            ctx.exit(1)  # Not click's 2, which means a fit that failed under -strict.


@click.group(cls=_Commands)
@click.version_option(__version__)
def main() -> None:
    """Fisheries stock assessment with the input files and flags of the ADMB programs."""
