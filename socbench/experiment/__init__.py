"""Config → runs → workers → stored rows."""
