"""Build the book as a static site. Any warning fails the build."""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

from joblib import Parallel, delayed
from sphinx.cmd.build import build_main

from book.frames import cached_frames, slider_cells

ROOT = Path(__file__).parents[2]
SETTINGS = ROOT / "book"
# What the pages may link to. Nothing else is copied, so the solutions cannot be published.
PUBLIC = [
    "README.md",
    "CONTRIBUTING.md",
    "CITATION.cff",
    "LICENSE",
    "Makefile",
    "*.toml",
    "requirements*.txt",
    "docs/*",
    "helpers/riskpool/**/*.py",
    "helpers/riskpool/data/*",
    "notebooks/*.ipynb",
    "notebooks/assignments/README.md",
    "notebooks/data/*.csv",
    "tests/**/*.py",
    "tools/**/*.py",
]


def gather(source: Path) -> None:
    """Lay the pages out as in the repository, so that their relative links hold in both."""
    for path in (path for pattern in PUBLIC for path in ROOT.glob(pattern) if path.is_file()):
        copy = source / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    for page in SETTINGS.glob("*.md"):
        shutil.copy(page, source)
    handouts = source / "notebooks/assignments"
    command = [sys.executable, str(ROOT / "tools/handouts.py"), str(handouts)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def place_mathjax(build: Path, site: Path) -> str:
    """Put MathJax in the site if npm is there to fetch it, and return its address."""
    version = json.loads((SETTINGS / "package.json").read_text())["dependencies"]["mathjax"]
    script = "tex-chtml-full.js"
    npm = shutil.which("npm")
    if npm is None:
        print("npm is not installed, so the pages will load MathJax from the web.")
        return f"https://cdn.jsdelivr.net/npm/mathjax@{version}/es5/{script}"
    shutil.copy(SETTINGS / "package.json", build)
    subprocess.run([npm, "install", "--silent", "--no-audit", "--no-fund"], cwd=build, check=True)
    package, copy = build / "node_modules/mathjax", site / "_static/mathjax"
    shutil.copytree(package / "es5/output/chtml", copy / "output/chtml")
    for path in (package / "es5" / script, package / "LICENSE"):
        shutil.copy(path, copy)
    return f"mathjax/{script}"


def place_frames(cache: Path, site: Path) -> None:
    notebooks = [path for path in sorted(ROOT.glob("notebooks/*.ipynb")) if slider_cells(path)]
    folders = Parallel(-1)(delayed(cached_frames)(path, cache) for path in notebooks)
    for path, folder in zip(notebooks, folders, strict=True):
        shutil.copytree(folder, site / "_static/frames" / path.stem)


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    build = ROOT / "build"
    work, site = build / "book", build / "site"
    for folder in (work, site):
        shutil.rmtree(folder, ignore_errors=True)
    gather(work / "source")
    place_frames(build / "frames", site)
    options = ["--fail-on-warning", "--quiet", "--conf-dir", SETTINGS]
    options += ["--doctree-dir", work / "doctrees"]
    options += ["--define", f"mathjax_path={place_mathjax(work, site)}"]
    status = build_main([str(argument) for argument in (*options, work / "source", site)])
    if status == 0:
        print(f"Open {site.relative_to(ROOT) / 'index.html'} in a browser.")
    return status


if __name__ == "__main__":
    sys.exit(main())
