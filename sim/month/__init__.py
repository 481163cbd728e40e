"""One month's decision: what a policy is asked, and how the ledger vets and books its answer."""
