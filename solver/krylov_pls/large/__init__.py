"""Spectra in a Dask array, which may be larger than memory. No other folder imports Dask."""
