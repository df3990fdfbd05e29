"""`errata derive`: a system worked out unprompted."""
