"""Feeds ballcover's graphs to DBSCAN, LocalOutlierFactor and TSNE, on scikit-learn's digits."""

import numpy as np
from sklearn.cluster import DBSCAN
from sklearn.datasets import load_digits
from sklearn.manifold import TSNE
from sklearn.neighbors import LocalOutlierFactor
from sklearn.pipeline import make_pipeline

from ballcover.sklearn import (
    KNeighborsClassifier,
    KNeighborsTransformer,
    RadiusNeighborsTransformer,
)

images, digits = load_digits(n_class=4, return_X_y=True)

# Each graph must reach at least as far as the estimator after it looks.
clustering = make_pipeline(
    RadiusNeighborsTransformer(radius=22), DBSCAN(eps=22, min_samples=8, metric="precomputed")
)
print("DBSCAN clusters:", clustering.fit_predict(images).max() + 1)

detector = make_pipeline(
    KNeighborsTransformer(n_neighbors=20), LocalOutlierFactor(20, metric="precomputed")
)
print("outliers:", np.count_nonzero(detector.fit_predict(images) < 0))

perplexity = 20
embedder = make_pipeline(
    KNeighborsTransformer(n_neighbors=3 * perplexity + 1),
    TSNE(perplexity=perplexity, metric="precomputed", init="random", max_iter=300, random_state=0),
)
plane = embedder.fit_transform(images)
agreement = KNeighborsClassifier(1).fit(plane, digits).score(None, digits)
print(f"in t-SNE's plane, {agreement:.0%} lie beside their own digit")
