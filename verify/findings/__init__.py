"""From verdicts to findings: extent, repair, cause and impact."""
