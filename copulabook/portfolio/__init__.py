"""Mean-risk portfolio optimisation."""
