"""Exported folders: their circuits and their manifest."""
