"""Read a column of numbers from a file as people save it, or say exactly what is in doubt.

Every cell of the column is read, reported as left out, or refused. ``column.py`` goes down this
list, and each module reads by itself:

=================================  ==============================================================
``source``                         from a path or an upload to bytes, and from bytes to text
``delimiters``, ``rows``           from text to rows of cells
``workbook``                       from an xlsx file to rows of cells
``layout``, ``choice``             where the header is, and which column is meant
``cells``, ``summaries``           which of its cells are observations; an account of the rest
``values``                         from those cells to numbers, by one convention for them all
``numerals``, ``units``, ``times`` what a single cell can say: 1.234,5 or 12 kg or 0:02:14
=================================  ==============================================================

``replications.py`` reads a whole table of outputs with the same parts, by one rule: every column is
accounted for.

=================================  ==============================================================
``tables``, ``grid``, ``field``    from any source to named columns of cells
``filters``                        which rows ``where=`` keeps, and which did not finish
``roles``                          what a column's values say about its role
``wide``, ``alternatives``         a column for each alternative, and which columns those are
``long``, ``keys``                 a row for each replication, and which column pairs the rows
``leftovers``                      a reason to set each other column aside, or else a refusal
``refusals``, ``calls``            the calls that a refusal prints
=================================  ==============================================================
"""

from robustrs.inputs.reading.column import SkippedCells, read_observations

__all__ = ["SkippedCells", "read_observations"]
