"""Measures of dependence, for data and for models."""
