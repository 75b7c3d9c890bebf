"""How far a result can be trusted: doubts about its numbers, and comparisons with exact ones."""
