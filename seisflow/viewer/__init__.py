"""The browser viewer and its picking tools."""
