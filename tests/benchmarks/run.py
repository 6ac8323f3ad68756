"""Print the figures of docs/performance.md: ``python tests/benchmarks/run.py [NAME ...]``."""

import multiprocessing
import resource
import sys

from interface import (
    files,
    frames,
    importing,
    jumps,
    lecture_page,
    loading,
    long_jumps,
    run_all,
    site_pages,
    workers,
)
from joblib.externals.loky import get_reusable_executor
from methods import (
    covariates,
    covariates_in_seven,
    kernels,
    most_probable_best,
    ocba,
    risk_set,
    risk_set_tenfold,
    streaming,
    table_1,
    tenfold,
    worst_case,
)
from reading import tables
from rounds import halving, kn, round_workers
from verdicts import verdict

USUAL = [
    frames,
    lecture_page,
    site_pages,
    jumps,
    importing,
    run_all,
    files,
    tables,
    workers,
    ocba,
    kn,
    halving,
    round_workers,
    verdict,
    worst_case,
    table_1,
    most_probable_best,
    risk_set,
    risk_set_tenfold,
    covariates,
    streaming,
    tenfold,
]
ON_REQUEST = [long_jumps, loading, covariates_in_seven, kernels]


def report(benchmark):
    print(f"# {benchmark.__name__}")
    benchmark()
    get_reusable_executor().shutdown()  # or this process would wait minutes for idle workers
    print(
        f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB\n",
        flush=True,
    )


if __name__ == "__main__":
    known = {benchmark.__name__: benchmark for benchmark in USUAL + ON_REQUEST}
    if set(sys.argv[1:]) - set(known):
        sys.exit(f"Choose from: {', '.join(known)}")
    for benchmark in [known[name] for name in sys.argv[1:]] or USUAL:
        # A process each, so that the peak memory is its own.
        process = multiprocessing.Process(target=report, args=[benchmark])
        process.start()
        process.join()
