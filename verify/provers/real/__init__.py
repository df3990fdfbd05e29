"""Real arithmetic: is a formula in polynomial signs satisfiable?"""
