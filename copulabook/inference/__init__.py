"""Fitting, choosing, testing and saving models."""
