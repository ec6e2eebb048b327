"""The subsamplers."""
