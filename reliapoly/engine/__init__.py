"""Compile a structure to an automaton, and sweep it with any kind of weight."""
