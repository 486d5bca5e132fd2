"""Results with their proofs: theorems to read, and certificates to run."""
