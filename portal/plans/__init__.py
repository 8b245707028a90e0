"""Plan versions and their comparison."""
