"""What every layer shares: spectra and samples, axes, recipes, and errors."""
