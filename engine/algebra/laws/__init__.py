"""The law checker: proofs where the rules give one, and a search for counterexamples elsewhere."""
