"""Break the most important numerical rules, one at a time, and see that a test fails for each.

Each fault is planted in a scratch copy of the checkout. Give names to run only some.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
NMI, KERNELS = "tests/estimators/nmi", "tests/estimators/ksg/test_ksg_kernels.py"
DELTA = "tests/analysis/delta/test_calibration.py"
# Name: the file, the text that keeps the rule, the text that breaks it, and the tests to run.
FAULTS = {
    "lists that prove too short": (
        "estimators/ksg/shared/kernel.py",
        "if not (ran_out or short):",
        "if not ran_out:",
        f"{KERNELS} -k bad_guesses",
    ),
    "scattered walks that run out": (
        "estimators/ksg/shared/scattered.py",
        "if not less_bits(spread_narrow(lists.radii, own), found):",
        "if not less_bits(full(found, 1e9), found):",
        f"{KERNELS} -k bad_guesses",
    ),
    "neighbours across the seam": (
        "estimators/ksg/shared/neighbours.py",
        "2.01 * (abs(value) + radius)",
        "2.01 * radius",
        f"{KERNELS} -k near_the_seam",
    ),
    "periodic strips": (
        "estimators/ksg/single/strips.py",
        "apart = gap(low, high, own, own, period)",
        "apart = apart + period if around else apart",
        f"{KERNELS} -k periodic_strips",
    ),
    "Theiler window": (
        "estimators/inputs/timeline.py",
        'frames + span, side="right"',
        'frames + span, side="left"',
        f"{KERNELS} -k windows_follow",
    ),
    "unit variance": (
        "estimators/inputs/variables.py",
        "largest * (column / largest).std()",
        "largest",
        f"{NMI}/test_mutual_information.py -k normi",
    ),
    "geometric normalization": (
        "estimators/nmi/normalization.py",
        "mi / np.sqrt(first * second)",
        "2 * mi / (first + second)",
        f"{NMI}/test_mutual_information.py -k normi",
    ),
    "tied values": (
        "estimators/inputs/ties.py",
        "column + widths[which] * noise",
        "column + 1e-4 * widths[which] * noise",
        f"{NMI}/test_mutual_information.py -k rounded",
    ),
    "errors of coupled pairs": (
        "estimators/nmi/pair_terms.py",
        "terms.ceiling - means[fields.JOINT_DIGAMMA]",
        "terms.ceiling",
        f"{NMI}/test_standard_errors.py",
    ),
    "size of the errors of differences": (
        "estimators/nmi/difference.py",
        "first.nmi_error**2, second.nmi_error**2",
        "first.nmi_error**2 / 2, second.nmi_error**2 / 2",
        f"{DELTA} -k false_positives",
    ),
    "equal frames of two states": (
        "estimators/nmi/difference.py",
        "    if not equal_frames:",
        "    if True:",
        f"{DELTA} -k unequal_states",
    ),
    "centre of the null": (
        "estimators/nmi/null.py",
        "(self.mean - mi)",
        "(self.mean - self.deviation / 2 - mi)",
        f"{NMI}/test_shifts.py",
    ),
    "weights of the fit": (
        "structure/geometry/weighted_fit.py",
        "weights = floor / variances",
        "weights = (floor / variances) ** 0.05",
        "tests/analysis/base/test_fit_check.py",
    ),
    "two standard errors": (
        "verdict/rule.py",
        "_CLEAR * errors",
        "0 * errors",
        "tests/verdict -k two_standard_errors",
    ),
    "doubts about a route": (
        "verdict/findings.py",
        "doubts = _doubts_of_steps(best, couplings) +",
        "doubts = [] +",
        "tests/verdict -k no_firmer",
    ),
    "thinly sampled sites": (
        "verdict/evidence.py",
        "2 * len(own) >= len(site)",
        "False",
        "tests/verdict -k sites_alone",
    ),
    "excess over like contacts": (
        "network/excess.py",
        "excess_weights(excess)]",
        "excess_weights(excess + 3)]",
        "tests/network/test_excess.py tests/network/test_planted_fold.py",
    ),
}


def first_failure(copy, tests):
    command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", *tests.split()]
    environment = {**os.environ, "PYTHONPATH": str(copy)}
    output = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
    failed = [line.split()[1] for line in output.stdout.splitlines() if line.startswith("FAILED")]
    return failed[0] if failed else None


def main(names):
    unnoticed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(ROOT, f"{folder}/copy", ignore=shutil.ignore_patterns(".*")))
        for name in names or FAULTS:
            file, right, wrong, tests = FAULTS[name]
            source = (path := copy / "mdakit_nmi" / file).read_text()
            if right not in source:
                raise SystemExit(f"{file} no longer holds {right!r}. Update this script.")
            path.write_text(source.replace(right, wrong))
            failure = first_failure(copy, tests)
            path.write_text(source)
            unnoticed += failure is None
            print(f"{name}: {failure or 'NO TEST FAILS'}", flush=True)
    return unnoticed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
