"""Whether dsirp works as users install it: from a wheel and from git, run in an unrelated folder.

python -m benchmarks.installing

It makes two virtual environments, so it needs pip's index and a few minutes.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
SCRIPT = "import dsirp; print(dsirp.solve(dsirp.generate(10), iterations=50_000).cost)"


def try_out(requirement: str, folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    python, dsirp = folder / "env/bin/python", folder / "env/bin/dsirp"
    subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True)
    (folder / "instances").mkdir()
    (folder / "instances/mine.vrp").touch()
    (folder / "script.py").write_text(SCRIPT)
    for command in ([dsirp, "demo", "--report", "page.html"], [python, "script.py"]):
        subprocess.run(list(map(str, command)), cwd=folder, check=True, stdout=subprocess.DEVNULL)
    (folder / "heuristics.py").touch()
    shadowed = subprocess.run([python, "script.py"], cwd=folder, capture_output=True, text=True)
    if "heuristics.py shadows" not in shadowed.stderr:
        sys.exit(f"a shadowing file was not explained:\n{shadowed.stderr}")
    print(f"{requirement}: works")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, "-m", "build", "--wheel", "--outdir", scratch, str(PROJECT)]
        subprocess.run(build, check=True, capture_output=True)
        (wheel,) = Path(scratch).glob("*.whl")
        for name, requirement in (("wheel", str(wheel)), ("git", f"git+{PROJECT.as_uri()}")):
            try_out(requirement, Path(scratch, name))


if __name__ == "__main__":
    main()
