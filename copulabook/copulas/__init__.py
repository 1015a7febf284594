"""The copula base class, and one file a family."""
