"""Tests of real processes, which share the test's database."""
