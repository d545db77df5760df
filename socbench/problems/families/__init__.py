"""The built-in families. Any class in this package that sets `name` is one."""
