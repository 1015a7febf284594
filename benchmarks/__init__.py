"""Benchmarks and simulation studies. Run each as a module: python -m benchmarks.compare."""
