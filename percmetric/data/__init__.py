"""The one door for input: files and frames in, clean typed points out."""
