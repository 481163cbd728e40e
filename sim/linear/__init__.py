"""Many months as one linear program, to which each term adds its own rows. Solving it is the policies' job."""
