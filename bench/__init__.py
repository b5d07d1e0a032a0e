"""Times ballcover beside its exact peers. Run it with `make bench SETS=folder`."""
