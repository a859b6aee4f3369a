"""General neuro-space mapping: small time-delay networks that repair an existing model."""
