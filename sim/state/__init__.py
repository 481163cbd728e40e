"""All that a run knows, as named arrays whose last axis is the realization, and the clock that it runs on."""
