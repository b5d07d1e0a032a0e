"""Embed sentences with a public model, and find those that are nearest in meaning to a question."""

import argparse
from pathlib import Path

from sentence_transformers import SentenceTransformer

import ballcover

SENTENCES = [
    "The bakery opens at six, and the rye bread is gone by nine.",
    "Trains to the airport leave every twenty minutes.",
    "Water the tomatoes in the evening, never at noon.",
    "A flat tyre can be patched with glue and a scrap of rubber.",
    "The library lends novels for three weeks.",
    "Take an umbrella: showers are expected after lunch.",
    "The museum is free on the first Sunday of the month.",
    "Put a little oil on the chain if the bicycle squeaks.",
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("questions", nargs="*", default=["How do I fix my bike?", "Will it rain?"])
parser.add_argument("--file", type=Path, help="your own sentences, one a line")
parser.add_argument("--model", default="sentence-transformers/all-MiniLM-L6-v2", help="or a folder")
arguments = parser.parse_args()
sentences = arguments.file.read_text().splitlines() if arguments.file else SENTENCES

model = SentenceTransformer(arguments.model)
index = ballcover.Index(model.encode(sentences), "cosine")
found = index.knn(model.encode(arguments.questions), k=min(3, len(index)))

for question, distances, ids in zip(arguments.questions, *found, strict=True):
    print(question)
    for distance, sentence in zip(distances, ids, strict=True):
        print(f"  {distance:.3f}  {sentences[sentence]}")
