"""Dask graphs over blocks of elements, and the lazy xarray steps built on them."""
