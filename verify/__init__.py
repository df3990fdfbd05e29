"""Check the printed claims of a dynamical-systems paper."""
