"""Hold a benchmark's plans to our own check, and to a second opinion if one is given."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import dsirp


def add_checker_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--checker", type=Path, help="a script that must accept INSTANCE PLAN")


def check(instance: dsirp.Instance, plan: dsirp.Plan, checker: Path | None) -> None:
    """Raise an error unless the plan keeps every rule."""
    if violations := dsirp.evaluate(instance, plan).violations:
        raise ValueError(f"a plan for {instance.name} breaks rules: {violations}")
    if checker:
        with tempfile.TemporaryDirectory() as folder:
            files = Path(folder, "instance.json"), Path(folder, "plan.json")
            dsirp.write(instance, files[0])
            plan.save(files[1])
            command = [sys.executable, *map(str, (checker, *files))]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
