"""Typed formulas as graphs: parsed against a whitelist, differentiated exactly, and evaluated.

No computer algebra system is used. The Jordan product is not associative, so one would rewrite
x*(x*y) wrongly, and their numeric back ends run generated code.
"""
