"""Audit files, read into typed and frozen claims."""
