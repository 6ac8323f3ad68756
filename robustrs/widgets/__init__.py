"""Live pictures for notebooks. There is no mathematics here."""

from robustrs.widgets.controls import choice, slider
from robustrs.widgets.panel import Explorer
from robustrs.widgets.stepper import Stepper

__all__ = ["Explorer", "Stepper", "choice", "slider"]
