"""The tables from which both a dialog and its command are made."""
