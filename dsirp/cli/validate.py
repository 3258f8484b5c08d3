"""Commands that check the mathematics."""

import typer

commands = typer.Typer()
