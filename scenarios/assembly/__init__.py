"""From the keys to the engine's Model: units converted, files read, and every contradiction refused."""
