"""Commands for one cycle."""

import typer

commands = typer.Typer()
