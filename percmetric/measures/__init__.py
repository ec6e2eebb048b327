"""The cost terms and the dependence coefficients."""
