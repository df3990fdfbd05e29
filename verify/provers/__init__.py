"""Provers take obligations and return evidence. They know no kinds, and make no verdicts."""
