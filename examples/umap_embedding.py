"""Gives UMAP exact neighbours, from knn_self. It needs umap-learn."""

import numpy as np
from sklearn.datasets import load_digits
from umap import UMAP

import ballcover

NEIGHBOURS = 15

images, digits = load_digits(return_X_y=True)
distances, ids = ballcover.Index(images).knn_self(NEIGHBOURS - 1)

# UMAP counts each point as its own first neighbour.
ids = np.column_stack([np.arange(len(images)), ids])
distances = np.column_stack([np.zeros(len(images)), distances]).astype(np.float32)
plane = UMAP(n_neighbors=NEIGHBOURS, precomputed_knn=(ids, distances)).fit_transform(images)

nearest = ballcover.Index(plane).knn_self(1).ids[:, 0]
print(f"in UMAP's plane, {np.mean(digits[nearest] == digits):.0%} lie beside their own digit")
