"""Stored rows → profiles, tables, plots and reports."""
