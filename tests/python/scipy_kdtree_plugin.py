"""A pytest plugin under which SciPy's tests of its KDTree run on ballcover's."""

import inspect
from collections.abc import Generator

import pytest
import scipy
import scipy.spatial

from ballcover.spatial import KDTree

# The lists below were made for this release. Another may have changed or dropped those tests.
LISTED_FOR = "1.17."

NOT_RUN = {
    "test_kdtree_comparisons": "KDTree.node: there are no nodes to walk",
    "test_kdtree_tree_access": "KDTree.tree: there are no nodes to walk",
    "test_kdtree_duplicated_inputs": "the size and the splits of SciPy's own tree",
    "test_kdtree_weights": "the private _build_weights",
}
MUST_FAIL = {
    "test_query_pairs_eps": "the answer is exact, so eps lets in no pair beyond r",
    "test_ckdtree_parallel": "workers=-1 does not ask os.cpu_count, so it works where that fails",
}
TREE_STRUCTURE = {"tree", "node", "innernode", "leafnode"}

scipy.spatial.KDTree = KDTree


def tests_our_class(item: pytest.Function) -> bool:
    """The file also tests cKDTree and some functions, which are still SciPy's."""
    if hasattr(item, "callspec"):
        return any(value is KDTree for value in item.callspec.params.values())
    if item.cls is not None:
        return item.cls.__name__.endswith("_KDTree")
    return "KDTree" in inspect.unwrap(item.function).__code__.co_names


def pytest_collection_modifyitems(items: list[pytest.Function]) -> None:
    is_listed = scipy.__version__.startswith(LISTED_FOR)
    if is_listed:
        assert {*NOT_RUN, *MUST_FAIL} <= {item.originalname for item in items}
    items[:] = [i for i in items if tests_our_class(i) and i.originalname not in NOT_RUN]
    for item in items:
        if reason := MUST_FAIL.get(item.originalname):
            item.add_marker(pytest.mark.xfail(reason=reason, strict=is_listed))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call() -> Generator[None, None, None]:
    """Excuse another release's own tests of what is private, or of the tree's structure."""
    try:
        return (yield)
    except AttributeError as error:
        is_ours = error.obj is KDTree or isinstance(error.obj, KDTree)
        is_inner = is_ours and (error.name in TREE_STRUCTURE or error.name.startswith("_"))
        if is_inner and not scipy.__version__.startswith(LISTED_FOR):
            pytest.xfail(f"KDTree.{error.name} is not offered")
        raise
