"""From a manuscript in LaTeX or Markdown to a draft audit file, and back to what it leaves out."""
