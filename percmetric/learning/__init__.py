"""Annotations, training, evaluation and calibration."""
