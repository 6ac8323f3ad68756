"""Live pictures for notebooks. There is no mathematics here."""

from robustrs.widgets.controls import choice, slider
from robustrs.widgets.game import Game
from robustrs.widgets.panel import Explorer
from robustrs.widgets.stepper import SideBySide, Stepper

__all__ = ["Explorer", "Game", "SideBySide", "Stepper", "choice", "slider"]
