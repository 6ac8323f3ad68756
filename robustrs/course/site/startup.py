"""Run as a browser kernel starts, which is while the student reads a lesson's first lines."""


def warm_up() -> None:
    import logging
    from importlib import import_module

    # Pyodide's matplotlib would warn, in red, that it is listing its fonts.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    # Later these take longer: each import then searches the student's files too, through the page.
    for name in "robustrs.widgets", "matplotlib.pyplot", "scipy.stats", "joblib", "tqdm.auto":
        import_module(name)


warm_up()
del warm_up  # this runs among the student's own names
