"""Similar molecules, by Tanimoto similarity: python molecules.py SMILES_FILE QUERY_SMILES."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdFingerprintGenerator

import ballcover

if len(sys.argv) != 3:
    sys.exit(f"{__doc__}\nSMILES_FILE has a molecule a line.")

morgan = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)


def fingerprint(smiles: str) -> Any:
    """Return a molecule's 2,048 bits, in 256 bytes."""
    molecule = Chem.MolFromSmiles(smiles)
    if molecule is None:
        sys.exit(f"{smiles} is not a molecule")
    return np.packbits(morgan.GetFingerprintAsNumPy(molecule))


query = fingerprint(sys.argv[2])
library = Path(sys.argv[1]).read_text(encoding="utf-8").split()
index = ballcover.Index([fingerprint(smiles) for smiles in library], "tanimoto", packed=True)
for distance, row in zip(*index.knn(query, k=min(5, len(library))), strict=True):
    print(f"{1 - distance:.3f} {library[row]}")
