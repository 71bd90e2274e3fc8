"""Parameter scans and independent replicas."""
