"""matplotlib figures: the finished plot, the matrix, threshold plots, galleries."""
