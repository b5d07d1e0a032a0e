"""Spelling suggestions: python spelling.py WORD_LIST TYPED..."""

import sys
from pathlib import Path

import ballcover

if len(sys.argv) < 3:
    sys.exit(f"{__doc__}\nWORD_LIST has a word a line, as /usr/share/dict/words does.")

words = Path(sys.argv[1]).read_text(encoding="utf-8").split()
typed = sys.argv[2:]

index = ballcover.Index(words, "levenshtein")
_, ids = index.knn(typed, k=min(5, len(words)), max_distance=2)
for word, row in zip(typed, ids, strict=True):
    print(f"{word}: {', '.join(words[i] for i in row if i >= 0) or 'nothing within two edits'}")
