"""Studies an export that no mapping describes yet, and proposes the configuration that reads it."""
