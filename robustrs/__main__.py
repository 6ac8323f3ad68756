"""``python -m robustrs`` is the ``robustrs`` command."""

from robustrs.course.cli import main

if __name__ == "__main__":
    main()
