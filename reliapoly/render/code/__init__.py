"""The formulas of a page as code for Mathematica, Maple, MATLAB, R and Python."""
