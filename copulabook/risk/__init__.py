"""Risk measures, bounds, allocation, simulation and backtests."""
