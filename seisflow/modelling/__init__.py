"""Earth models, modelled records and acquisition geometry."""
