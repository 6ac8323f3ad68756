"""The version of robustrs. A test holds it to that in pyproject.toml."""

__version__ = "0.3.0"
