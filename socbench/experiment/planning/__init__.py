"""Reading a config into a plan."""
