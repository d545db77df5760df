"""Storing rows in an experiment's folder."""
