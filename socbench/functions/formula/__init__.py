"""Functions typed as formulas.

`forms.py` reads a vector formula's graph as `steps.py` in the Jordan algebra. Those write out their
values and derivatives as expressions in a few numbers a cone, which `tapes.py` evaluates.
"""
