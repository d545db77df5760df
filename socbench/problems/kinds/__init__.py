"""The kinds of problem. Each validates its data and owns its residual."""
