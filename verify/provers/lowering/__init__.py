"""From formulas as written to polynomial sign conditions, case by case."""
