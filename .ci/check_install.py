"""Installs the project into a clean environment outside the checkout, and runs every method.

python .ci/check_install.py wheel|git|lowest

`lowest` installs the wheel with each dependency at its lower bound.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def requirements(how: str, pip: Path, scratch: Path) -> list[str]:
    if how == "git":
        return [f"git+{ROOT.as_uri()}"]
    subprocess.run([pip, "wheel", "--quiet", "--no-deps", "-w", scratch, ROOT], check=True)
    (wheel,) = scratch.glob("*.whl")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lowest = [name.partition(",")[0].replace(">=", "==") for name in project["dependencies"]]
    return [str(wheel), *(lowest if how == "lowest" else [])]


def check(how: str, scratch: Path) -> None:
    venv.create(scratch / "env", with_pip=True)
    scripts = scratch / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    wanted = requirements(how, scripts / "pip", scratch)
    subprocess.run([scripts / "pip", "install", "--quiet", *wanted], check=True)

    # A lab's folder, whose own modules must never be taken for ours.
    lab = scratch / "my lab"
    (lab / "drivers").mkdir(parents=True)
    for name in ("drivers/__init__.py", "config.py"):
        (lab / name).write_text("raise SystemExit('the wrong module')", encoding="utf-8")
    subprocess.run([scripts / "thermobench", "init", "--new-method", "iv"], cwd=lab, check=True)
    commands = {
        "iv": ["run", "iv.yaml", "--bench", "bench.yaml", "--sim", "--plugin", "iv.py"],
        "tem": ["run", "tem-quick", "--sim"],
        "thermopile": ["run", "thermopile", "--sim"],
        "microcalorimeter": ["run", "microcalorimeter", "--sim"],
        "seebeck": ["run", "seebeck", "--sim"],
        "harman": ["run", "harman", "--sim"],
        "generator": ["run", "generator", "--sim"],
        "consensus": ["consensus", ROOT / "tests" / "data" / "examples" / "round-robin.csv"],
    }
    for method, arguments in commands.items():
        for words in ([*arguments, "--out", method], ["export", method]):
            subprocess.run(
                [scripts / "thermobench", *words], cwd=lab, check=True, stdout=subprocess.PIPE
            )
        results = json.loads((lab / method / "results.json").read_text(encoding="utf-8"))
        assert (results["method"], results["status"]) == (method, "complete") and results["points"]
        assert "Plotly.newPlot" in (lab / method / "report.html").read_text(encoding="utf-8")
        print(f"{how}: {method} ran")
    probe = "import importlib.util as u, bench; assert not u.find_spec('config')"
    subprocess.run([scripts / "python", "-I", "-c", probe], check=True)


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"], ["lowest"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        check(sys.argv[1], Path(folder))
