"""Commands over many cycles."""

import typer

commands = typer.Typer()
