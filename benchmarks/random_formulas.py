"""Random formulas from the grammar: each module must be right, and each refusal clear.

Usage: python benchmarks/random_formulas.py COUNT [tables]

The cases and their judge are those of tests/formulas.py. One takes about three seconds.
"""

import sys
import warnings
from collections import Counter
from importlib import import_module
from pathlib import Path

from timing import table

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    warnings.simplefilter("ignore")
    judge = getattr(import_module("formulas"), "table_verdict" if sys.argv[2:] else "verdict")
    verdicts = Counter(map(judge, range(int(sys.argv[1]))))
    table(["Verdict", "Cases"], verdicts.most_common())
