"""DISPLIB, a library of dispatching problems from real railways: its files, rules and solving."""
