"""Search methods. Each sees a problem, not the engine."""
