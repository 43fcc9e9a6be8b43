"""Decisions: the three models, the filling level, and shaking that differs by case."""
