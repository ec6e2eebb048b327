"""Objectives, the tasks' presets, and exhaustive and gradient search."""
