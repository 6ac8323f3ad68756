"""Check a student's function against the library, and hint at the likely mistake."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from robustrs.arrays import Array
from robustrs.course.homework.tasks import TASKS, Task

SLIPS: dict[str, Callable[[Any], Any]] = {
    "has its sign flipped": np.negative,
    "is squared once too often: a variance for a standard deviation?": np.square,
    "lacks a square: a standard deviation for a variance?": lambda x: np.sqrt(np.abs(x)),
}


def check(function: Callable[..., Any], *, quiet: bool = False) -> bool:
    """Print how a homework function does on a few cases, and return whether it is right."""
    name = getattr(function, "__name__", repr(function))
    if name not in TASKS:
        raise ValueError(f"There is no task called {name}. Keep the name that the starter gave it.")
    complaint = diagnose(function, TASKS[name])
    if complaint or not quiet:
        print(f"{name}: {complaint or 'correct.'}")
    return not complaint


def diagnose(function: Callable[..., Any], task: Task) -> str:
    """Return what seems to be wrong, or nothing."""
    with np.errstate(all="ignore"):
        try:
            results = _results(function, task)
        except NotImplementedError:
            return "still to do."
        except Exception as error:
            return f"not yet. It raised {type(error).__name__}: {error}"
        if any(result is None for result in results):
            return "not yet. It returns nothing: is a `return` missing?"
        try:
            found = [np.asarray(result, float) for result in results]
        except (TypeError, ValueError):
            return "not yet. It should return numbers, as its docstring describes."
        expected = [np.asarray(result, float) for result in _results(task.reference, task)]
        if wrong := [
            (a.shape, b.shape) for a, b in zip(found, expected, strict=True) if a.shape != b.shape
        ]:
            return (
                "not yet. The result has shape {}, and should have {}. Check each `axis=`.".format(
                    *wrong[0]
                )
            )
        if _agree(found, expected, task):
            return ""
        if any(np.isnan(result).any() for result in found):
            return "not yet. The result holds NaN: look for 0/0, or the root of a negative number."
        for hint, mistaken in _suspects(task, expected):
            if _agree(found, mistaken, task):
                return f"not yet. {hint}"
    return f"not yet. {task.advice}"


def _results(function: Callable[..., Any], task: Task) -> list[Any]:
    return [function(*task.case(np.random.default_rng(seed))) for seed in range(6)]


def _agree(found: list[Array], expected: list[Any], task: Task) -> bool:
    return all(
        a.shape == np.shape(b) and np.allclose(a, b, task.tolerance, 1e-9)
        for a, b in zip(found, expected, strict=True)
    )


def _suspects(task: Task, expected: list[Array]) -> Iterator[tuple[str, list[Any]]]:
    """Yield hints, each with the results that its mistake would give."""
    for hint, mistaken in task.mistakes.items():
        yield hint, _results(mistaken, task)
    for slip, change in SLIPS.items():
        yield f"It looks as if the result {slip}", [*map(change, expected)]
        for k, name in enumerate(inspect.signature(task.reference).parameters):

            def slipped(*case: Any, k: int = k, change: Any = change) -> Any:
                return task.reference(*case[:k], change(case[k]), *case[k + 1 :])

            try:
                yield f"It looks as if `{name}` {slip}", _results(slipped, task)
            except (ValueError, TypeError, IndexError):  # no such slip is possible
                continue
