"""Rebuild figures/ by running the notebooks in this folder, one at a time so that their timings are fair."""

import argparse
from pathlib import Path

import papermill

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def main() -> None:
    known = sorted(path.stem for path in HERE.glob("*.ipynb"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these, of: {', '.join(known)}")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared/data", help="the reference data")
    parser.add_argument("--figures", type=Path, default=ROOT / "figures", help="where to write")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    options.figures.mkdir(parents=True, exist_ok=True)
    parameters = {"data": str(options.data.resolve()), "figures": str(options.figures.resolve())}
    for name in options.names or known:
        papermill.execute_notebook(
            HERE / f"{name}.ipynb", None, parameters, cwd=ROOT, progress_bar={"desc": name}
        )


if __name__ == "__main__":
    main()
