"""Hard calls, dosages and arrays, behind one interface."""
