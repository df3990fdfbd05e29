"""The limits that the command, the Python API and the pytest plugin share."""

TIMEOUT = 60.0
"""Seconds for one claim."""
SAMPLES = 20
"""Hypothesis examples tried against each claim beside its proof."""
MEMORY = 2048
"""Megabytes for one worker."""
