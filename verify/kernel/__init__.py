"""The trusted core: a second evaluator that shares no algebra with the provers, and the verdict rules."""
