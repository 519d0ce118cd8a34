"""The bundled scenarios and example files: listing them, and copying one to edit."""
