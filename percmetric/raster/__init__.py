"""Designs, and the renderer: points to counts to cover to ink."""
