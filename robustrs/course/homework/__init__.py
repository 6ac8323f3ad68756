"""The homework's self-check, and the making of starters from solutions."""

from robustrs.course.homework.marking import check

__all__ = ["check"]
