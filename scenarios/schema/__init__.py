"""The keys of a scenario, and the forms that each may take."""
