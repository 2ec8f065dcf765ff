"""How the engine reaches SQLAlchemy's rows."""
