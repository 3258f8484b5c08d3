import sys

import pytest

from dsirp.cli import main


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run a command in the folder `tmp_path`; return its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["dsirp", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command
