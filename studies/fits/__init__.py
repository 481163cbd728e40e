"""How closely a run follows what was observed."""
