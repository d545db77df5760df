"""Functions typed as formulas: parsed against a whitelist, and differentiated exactly.

No computer algebra system is used. The Jordan product is not associative, so one would rewrite
x*(x*y) wrongly, and their numeric back ends run generated code.
"""
