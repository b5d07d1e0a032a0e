"""The paper's experiments. Run them with `make paper SETS=folder`."""
