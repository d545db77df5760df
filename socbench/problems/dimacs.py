"""Where a DIMACS file is."""

from socbench.problems.libraries import DIMACS

locate = DIMACS.locate
