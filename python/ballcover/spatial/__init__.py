"""SciPy's `KDTree`, on a ballcover index.

Only the sparse outputs of `KDTree.sparse_distance_matrix` need SciPy itself.

Examples
--------
>>> from ballcover.spatial import KDTree
>>> KDTree([[0, 0], [3, 4], [6, 8]]).query([3, 0], k=2)
(array([3., 4.]), array([0, 1]))
"""

from ballcover.spatial._kdtree import KDTree

__all__ = ["KDTree"]

# Pickles then name the public module.
KDTree.__module__ = __name__
