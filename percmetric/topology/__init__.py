"""Merge trees, threshold curves, saliency and cluster counts."""
