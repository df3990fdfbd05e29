"""What a referee sees: the terminal, pages, letters, scripts and figures."""
