"""Claims whose truth is known without asking the engine.

Nothing here imports the kernel, the provers or the kinds: an error that they share must still show.
"""
