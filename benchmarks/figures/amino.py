"""The selections and the picture that the manual gives for the FKBP/BUT data of the AMINO paper.

python -m benchmarks.figures.amino --data FOLDER [--figure docs/images/amino-jumps.png]
"""

import argparse
import warnings
from pathlib import Path

from mdakit_nmi import OrderParameterResults
from mdakit_nmi.io import read_table


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="holds amino_colvar/")
    parser.add_argument("--figure", type=Path, help="draw the jumps into this file")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    table = read_table(options.data / "amino_colvar" / "BOUND_COLVAR", time="time")
    for metric in ("histogram", "nmi"):
        results = OrderParameterResults.from_features(table.values, table.names, metric=metric)
        votes = results.jumps.argmax(axis=1) + 1
        print(f"{metric}: {', '.join(results.selected)}; counts for p = 1 to 10: {votes}")
        if options.figure and metric == "histogram":
            results.plot().figure.savefig(options.figure, dpi=100)


if __name__ == "__main__":
    main()
