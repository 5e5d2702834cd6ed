"""Zarr and Parquet stores as Samples whose spectra stay on disk, in a Dask array."""
