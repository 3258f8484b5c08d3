"""Commands that make input files."""

import typer

commands = typer.Typer()
