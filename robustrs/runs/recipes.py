"""Write down a policy, a criterion and a problem, well enough to rebuild or recognise them."""

import dataclasses
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from robustrs import beliefs, methods
from robustrs.beliefs.kernels import Kernel
from robustrs.inputs import Discrete

# Only these can be named by a file, so loading one runs no code of its choosing.
KNOWN = {
    name: kind
    for module in (methods, beliefs)
    for name in module.__all__
    if issubclass(kind := getattr(module, name), methods.Policy | methods.Criterion | Kernel)
}


def recipe(thing: Any, problem: Any) -> Any:
    """Return ``thing`` in JSON's terms. Raise ``TypeError`` if it holds a user's code."""
    if isinstance(thing, np.generic | np.ndarray):
        thing = thing.tolist()
    if thing is None or isinstance(thing, str | int | float):
        return thing
    for position, alternative in enumerate(problem.alternatives):
        if thing is alternative:
            return {"alternative": position}
    if isinstance(thing, list | tuple):
        kind = "list" if isinstance(thing, list) else "tuple"
        return {kind: [recipe(part, problem) for part in thing]}
    if isinstance(thing, dict):
        return {"dict": {key: recipe(part, problem) for key, part in thing.items()}}
    if KNOWN.get(type(thing).__name__) is not type(thing):
        raise TypeError(f"{thing!r} is not the library's own.")
    arguments: tuple[Any, ...] = ()
    if isinstance(thing, methods.Policy):
        arguments, options = thing.made_with
    else:
        options = {f.name: getattr(thing, f.name) for f in dataclasses.fields(thing) if f.repr}
        if isinstance(thing, methods.RiskSet):
            options["candidate"] = problem.alternatives[thing.position]
    return {"make": type(thing).__name__, "with": recipe([list(arguments), options], problem)}


def cooked(written: Any, problem: Any) -> Any:
    """Return the thing that :func:`recipe` wrote down."""
    if not isinstance(written, dict):
        return written
    if "make" in written:
        arguments, options = cooked(written["with"], problem)
        return KNOWN[written["make"]](*arguments, **options)
    ((kind, parts),) = written.items()
    if kind == "alternative":
        return problem.alternatives[parts]
    if kind == "dict":
        return {key: cooked(part, problem) for key, part in parts.items()}
    return (list if kind == "list" else tuple)(cooked(part, problem) for part in parts)


def fingerprint(problem: Any) -> dict[str, list[Any]]:
    """Return what must be the same for a saved run's outputs to belong to ``problem``."""
    parts = {
        "kind": problem.family,
        "direction": problem.maximize,
        "alternatives": problem.alternatives,
        "scenarios": getattr(problem, "scenarios", None),
        "bounds": getattr(problem, "bounds", None),
        "inputs": [type(family).__name__ for family in getattr(problem, "inputs", ())],
        "noise_sd": getattr(problem, "noise_sd", None),
        "cost": problem.costs_at(problem.bounds[:, 0]) if hasattr(problem, "cost") else None,
        "prior": getattr(problem, "prior", None),
    }
    return {name: _marks(part) for name, part in parts.items()}


def difference(saved: dict[str, list[Any]], problem: Any) -> str | None:
    """Return the first part in which ``problem`` is not the saved one, beyond rounding."""

    def same(a: Any, b: Any) -> bool:
        return a == b or (
            isinstance(a, float) and isinstance(b, float) and abs(a - b) <= 1e-12 * abs(a)
        )

    now = fingerprint(problem)
    for part, marks in saved.items():
        if len(marks) != len(now[part]) or not all(map(same, marks, now[part])):
            return part
    return None


def _marks(thing: Any) -> list[Any]:
    """Return the words and numbers that mark a thing out; an unknown object is one ``None``."""
    if isinstance(thing, Real):
        return [float(thing)]
    if thing is None or isinstance(thing, str):
        return [thing]
    if isinstance(thing, Discrete):
        thing = thing.mean, thing.sd
    elif isinstance(thing, beliefs.Belief):
        thing = thing.mean.sum(), thing.variance.sum()
    elif isinstance(thing, SimpleNamespace | dict):
        thing = list((thing if isinstance(thing, dict) else vars(thing)).values())
    elif dataclasses.is_dataclass(thing):
        thing = [getattr(thing, field.name) for field in dataclasses.fields(thing)]
    elif hasattr(thing, "__array__"):
        thing = np.ravel(thing).tolist()
    elif hasattr(thing, "kwds"):  # one of SciPy's frozen distributions
        thing = thing.args, thing.kwds
    return (
        [mark for part in thing for mark in _marks(part)]
        if isinstance(thing, list | tuple)
        else [None]
    )
