"""Formulas: their tree, the reader that builds it, and the printers."""
