"""The files that say which variants are in which gene, and which make up each mask."""
