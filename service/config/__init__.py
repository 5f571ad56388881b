"""The TOML files, as pydantic models."""
