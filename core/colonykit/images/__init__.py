"""Bytes, frames and arrays to pixels, with their limits and scale."""
