"""Runs drive the loop and remember it; ``compare`` repeats it many times."""

from robustrs.runs.comparison import Comparison
from robustrs.runs.entry import load, run, start
from robustrs.runs.experiment import compare
from robustrs.runs.record import Step
from robustrs.runs.single import Request, Run, unfinished

__all__ = ["Comparison", "Request", "Run", "Step", "compare", "load", "run", "start", "unfinished"]
