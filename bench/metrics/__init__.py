"""The other metrics beside their exact peers. Run it with `make metrics SETS=folder`."""
