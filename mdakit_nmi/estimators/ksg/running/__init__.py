"""Run the tasks of any neighbour estimate: on threads, on Dask, and resumably."""
