"""The public verbs and their result objects."""
