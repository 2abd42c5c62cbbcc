"""This package describes how the studies' communities differ. No model learns from it."""
