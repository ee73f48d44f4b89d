"""Readings → an estimate and its error bar. Never receives the gate."""
