"""Engines, each of which turns a gate and a probe into outcomes."""
